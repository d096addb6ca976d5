import type { FixtureError, Place } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import type { Model } from '../../model/reflect/reflect';
import type { Values } from '../../model/table';
import type { Entry } from '../../read/node';
import { valueNode } from '../../read/open-value';
import { isPlainObject } from '../../support/plain-object';
import { asTyped } from '../../read/to-data';
import { Fixture, type StatedKey } from '../fixture';

export type Use = 'build' | 'create';

/** An override, with a fixture standing for each entity among its values. */
export function withStandIns(copy: Fixture, statedKey: StatedKey, use: Use, model: Model): StatedKey {
  const { field, entry } = statedKey;
  const isChildren =
    field.kind === 'relation' && (field.relation.kind === 'has-one' || field.relation.kind === 'has-many');
  if (field.kind === 'through' || (isChildren && use === 'create')) {
    const summary = `${use}() cannot override "${entry.key}", because other rows hold that link.`;
    throw refusal(copy, entry, summary, 'Create this record first, and pass it to those.');
  }
  if (field.kind !== 'relation' && field.kind !== 'polymorphic') return statedKey;
  if (entry.value.kind === 'scalar' || entry.value.tag) return statedKey;
  const target = field.kind === 'relation' ? field.relation.target : undefined;
  const replaced = (value: unknown): unknown =>
    typeof value === 'object' && value !== null
      ? standIn(copy, entry, value as Instance, entityOf(copy, entry, value, target, model), use)
      : value;
  const value = asTyped(entry.value);
  const node = valueNode(Array.isArray(value) ? value.map(replaced) : replaced(value), entry);
  return { ...statedKey, entry: { ...entry, value: node } };
}

/** A plain object passes for the relation's entity, as it does for `save()`. */
export function entityOf(copy: Fixture, entry: Entry, value: object, target: Entity | undefined, model: Model): Entity {
  const entity = (target?.family ?? model.entities).find((each) => each.target === value.constructor);
  if (entity) return entity;
  if (target && (isPlainObject(value) || (typeof target.target === 'function' && value instanceof target.target)))
    return target;
  const summary = `"${entry.key}" needs ${target ? `a ${target.name}` : 'an entity'}, not a ${value.constructor.name}.`;
  throw refusal(
    copy,
    entry,
    summary,
    value instanceof Promise ? 'Await it first.' : 'Pass such an entity, or a label.',
  );
}

export function standIn(copy: Fixture, entry: Entry, instance: Instance, entity: Entity, use: Use): Fixture {
  const { key: lookup } = entity.table;
  const key = entity.valuesOf(instance, lookup.columns);
  if (use === 'create' && !lookup.isFilledIn(key)) {
    const summary = `The ${entity.name} given for "${entry.key}" has no key.`;
    throw refusal(copy, entry, summary, 'Save it first, or pass a label.');
  }
  return givenFixture(entity, key, instance, entry);
}

/** Stands for a row that exists, or for an instance of the user's. */
export function givenFixture(entity: Entity, key: Values, instance: Instance | undefined, place: Place): Fixture {
  const given = new Fixture(entity, entity.name, 'given', place, -1, 'given');
  given.given = instance;
  given.content = { assignments: [], extras: [], links: [], key, faults: [] };
  return given;
}

function refusal(copy: Fixture, entry: Entry, summary: string, fix: string): FixtureError {
  return copy.error('INVALID_ARGUMENT', summary, entry, [fix]);
}
