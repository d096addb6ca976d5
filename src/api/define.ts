import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { callerPlace } from './caller-place';
import type { SourceSet } from '../catalog/records/collect';
import { FixtureError } from '../support/errors';
import type { EntityClass, Fixed } from './types/names';
import { entriesOf } from '../read/open-value';
import { isPlainObject } from '../support/plain-object';
import type { Attributes, Defaults } from './types/values';

const SOURCE = Symbol.for('typeorm-fixture-graph.definition');

/** Records for the `definitions` option. What is inside is not public. */
export interface Definition {
  readonly [SOURCE]: unknown;
}

/**
 * Fixtures written in TypeScript.
 *
 * @example
 * const users = define(User, { brad: { name: 'Brad' }, alice: {} }, {
 *   defaults: { email: ({ label }) => `${label}@example.com` },
 * });
 * createFixtures({ dataSource, definitions: [users] });
 */
export function define<T extends ObjectLiteral, More extends string = never>(
  entity: EntityClass<T> | EntityTarget<T>,
  records: Readonly<Record<string, Attributes<Fixed<T>, Fixed<More>>>>,
  options: { readonly defaults?: Defaults<Attributes<Fixed<T>, Fixed<More>>> } = {},
): Definition {
  const place = callerPlace();
  if (!entity || !areRecords(records) || !areOptions(options)) {
    const fix = entity
      ? "For example: define(User, { brad: { name: 'Brad' } }, { defaults: { isActive: true } })"
      : 'The entity is undefined. Its module may be in a cycle of imports with this one.';
    const summary = 'define takes an entity, its records by label, and perhaps { defaults }.';
    throw new FixtureError('INVALID_ARGUMENT', summary, { place, hints: [fix] });
  }
  const source: SourceSet = {
    ...place,
    target: entity,
    entityNames: [],
    defaults: entriesOf(options.defaults ?? {}, place),
    records: Object.entries(records).map(([label, values]) => ({
      ...place,
      label,
      fields: entriesOf(values ?? {}, place),
    })),
    warnings: [],
  };
  return { [SOURCE]: source };
}

function areRecords(records: unknown): boolean {
  return (
    isPlainObject(records) && Object.values(records).every((each) => typeof each === 'object' && !Array.isArray(each))
  );
}

function areOptions(options: unknown): boolean {
  return (
    isPlainObject(options) &&
    Object.entries(options).every(([key, each]) => key === 'defaults' && isPlainObject(each ?? {}))
  );
}

export function isDefinition(value: unknown): value is Definition {
  return SOURCE in Object(value);
}

export function sourceOf(definition: Definition): SourceSet {
  return definition[SOURCE] as SourceSet;
}
