import { messageOf } from '../../support/errors';
import { Property } from '../../model/property';
import type { Entry } from '../../read/node';
import { valueNode } from '../../read/open-value';
import { toData } from '../../read/to-data';
import { Fixture } from '../fixture';

type Values = Record<string, unknown>;
type Compute = (record: { label: string; values: Values }) => unknown;

/** The value of a default that is a function. It keeps the function, for the copies of its fixture. */
interface ComputedEntry extends Entry {
  readonly computedBy?: Entry;
}

/** The default that computed an entry, if one did. */
export function computerOf(entry: ComputedEntry): Entry | undefined {
  return entry.computedBy;
}

/** Calls the defaults that are functions. Each sees the record's own values and the defaults before it. */
export function withComputedDefaults(fixture: Fixture, defaults: readonly Entry[]): readonly Entry[] {
  if (!defaults.some(functionOf)) return defaults;
  const values = valuesOf(fixture);
  return defaults.flatMap((entry) => {
    const isStated = Object.hasOwn(values, entry.key);
    if (functionOf(entry)) return isStated ? [] : (compute(fixture, entry, values, fixture.label) ?? []);
    if (!isStated) values[entry.key] = toData(entry.value, fixture.label);
    return entry;
  });
}

/** What a fixture says so far, as its computed defaults see it. */
export function valuesOf({ statedKeys, label }: Fixture): Values {
  const values: Values = {};
  for (const { field, entry } of statedKeys) {
    const value = toData(entry.value, label);
    Property.at(field.path).write(values, value instanceof Fixture ? (value.given ?? value.label) : value);
  }
  return values;
}

/** Calls one default, and adds its result to `values`. `undefined` leaves the key out. */
export function compute(fixture: Fixture, entry: Entry, values: Values, label: string): ComputedEntry | undefined {
  try {
    const value = (values[entry.key] = functionOf(entry)!({ label, values }));
    if (typeof (Object(value) as PromiseLike<unknown>).then === 'function') throw new Error('it gave a promise.');
    return value === undefined ? undefined : { ...entry, value: valueNode(value, entry), computedBy: entry };
  } catch (error) {
    const summary = `The default for ${fixture.name}.${entry.key} failed: ${messageOf(error)}`;
    throw fixture.error('TEMPLATE_ERROR', summary, entry, [], error);
  }
}

function functionOf({ value }: Entry): Compute | undefined {
  return value.kind === 'value' && typeof value.value === 'function' ? (value.value as Compute) : undefined;
}
