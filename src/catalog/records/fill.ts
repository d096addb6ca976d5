import { isDate } from 'node:util/types';
import type { Instance } from '../../model/metadata';
import { isPlainObject } from '../../support/plain-object';
import type { Content } from '../fixture';

/** A fixture's values serve every test, so whoever may change one gets a copy. */
export function copyOf(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map(copyOf);
  if (isDate(value)) return new Date(value.getTime());
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  return isPlainObject(value)
    ? Object.fromEntries(Object.entries(value).map(([key, each]) => [key, copyOf(each)]))
    : value;
}

/** Assigns a fixture's own values, as the application would before `save()`. */
export function fill(instance: Instance, { assignments, extras }: Content, copies: boolean): Instance {
  for (const { column, value } of assignments) {
    if (value !== undefined) column.property?.write(instance, copies ? copyOf(value) : value);
  }
  for (const [property, value] of extras) property.write(instance, copyOf(value));
  return instance;
}
