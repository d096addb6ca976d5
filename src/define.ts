import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { callerPlace } from './caller';
import type { Source } from './catalog/collect';
import { entriesOf, isPlainObject } from './catalog/nodes';
import { FixtureError } from './errors';

const SOURCE = Symbol.for('typeorm-fixture-graph.definition');

/** Records for the `definitions` option. */
export interface Definition {
  readonly entity: EntityTarget<ObjectLiteral>;
  readonly labels: readonly string[];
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
export function define<T extends ObjectLiteral>(
  entity: EntityTarget<T>,
  records: Readonly<Record<string, object>>,
  options: { readonly defaults?: object } = {},
): Definition {
  const place = callerPlace();
  const isSound =
    Boolean(entity) && isPlainObject(records) && Object.values(records).every((each) => typeof each === 'object');
  if (!isSound || Object.keys(options).some((key) => key !== 'defaults')) {
    throw new FixtureError(
      'INVALID_ARGUMENT',
      'define takes an entity, its records by label, and perhaps { defaults }.',
      {
        place,
        hints: ["For example: define(User, { brad: { name: 'Brad' } })"],
      },
    );
  }
  const source: Source = {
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
  return Object.assign({ entity, labels: Object.keys(records) }, { [SOURCE]: source });
}

export function isDefinition(value: unknown): value is Definition {
  return SOURCE in Object(value);
}

export function sourceOf(definition: Definition): Source {
  return (definition as unknown as { [SOURCE]: Source })[SOURCE];
}
