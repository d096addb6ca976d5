import { isDate, isUint8Array } from 'node:util/types';
import { recordsToYaml, Tagged } from '../capture/to-yaml';
import type { Assignment, Fixture } from '../catalog/fixture';
import { SqlExpression } from '../model/column';
import type { Entity } from '../model/entity';
import type { EntityNames } from '../model/entity-names';
import { isPlainObject } from '../support/plain-object';

/** A column's value as a file would hold it. An object of the user's own class has only its stored form. */
export function fileValueOf({ column, value, stored, isPinned }: Assignment): unknown {
  if (stored instanceof SqlExpression) return new Tagged('sql', stored.sql);
  const isRaw = column.transformers.length > 0 && ((isPinned && !column.isPrimary) || !isData(value));
  return isRaw || value === undefined ? new Tagged('raw', stored) : value;
}

function isData(value: unknown): boolean {
  if (Array.isArray(value) || isPlainObject(value)) return Object.values(value).every(isData);
  return typeof value !== 'object' || value === null || isDate(value) || isUint8Array(value);
}

/** One YAML document for each entity, which together read as a fixture file. */
export function documentsOf(
  fixtures: readonly Fixture[],
  fieldsOf: (fixture: Fixture) => ReadonlyMap<string, unknown>,
  names: EntityNames,
): string {
  const byEntity = new Map<Entity, [string, unknown][]>();
  for (const fixture of fixtures) {
    const { entity, label } = fixture;
    if (!byEntity.has(entity)) byEntity.set(entity, [['_fixture', { entity: names.prefixOf(entity) }]]);
    byEntity.get(entity)!.push([label, fieldsOf(fixture)]);
  }
  return [...byEntity.values()].map((records) => recordsToYaml(records)).join('---\n');
}
