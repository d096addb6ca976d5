import { messageOf } from '../errors';
import { Property } from '../model/property';
import type { Entry } from '../read/node';
import { toData } from '../read/to-data';
import type { Fixture } from './fixture';
import { valueNode } from './nodes';

type Compute = (record: { label: string; values: Record<string, unknown> }) => unknown;

/** Calls the defaults that are functions. Each sees the record's own values and the defaults before it. */
export function withComputedDefaults(fixture: Fixture, defaults: readonly Entry[]): readonly Entry[] {
  const computeOf = ({ value }: Entry): Compute | undefined =>
    value.kind === 'value' && typeof value.value === 'function' ? (value.value as Compute) : undefined;
  if (!defaults.some(computeOf)) return defaults;

  const { label } = fixture;
  const values: Record<string, unknown> = {};
  for (const { field, entry } of fixture.said) Property.at(field.path).write(values, toData(entry.value, label));
  return defaults.flatMap((entry) => {
    const compute = computeOf(entry);
    if (Object.hasOwn(values, entry.key)) return compute ? [] : [entry];
    try {
      const value = (values[entry.key] = compute ? compute({ label, values }) : toData(entry.value, label));
      return !compute ? [entry] : value === undefined ? [] : [{ ...entry, value: valueNode(value, entry) }];
    } catch (error) {
      const summary = `The default for ${fixture.name}.${entry.key} failed: ${messageOf(error)}`;
      throw fixture.error('TEMPLATE_ERROR', summary, entry, [], error);
    }
  });
}
