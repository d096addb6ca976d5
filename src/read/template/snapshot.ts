import { isDate } from 'node:util/types';
import { isPlainObject } from '../../support/plain-object';

/** A copy of dates, arrays and object literals, which a loop may go on to change. Other values are kept. */
export function snapshot(value: unknown, onItem: () => void, copies?: Map<unknown, unknown>): unknown {
  onItem();
  if (isDate(value)) return new Date(value);
  if (!Array.isArray(value) && !isPlainObject(value)) return value;
  copies ??= new Map();
  if (copies.has(value)) return copies.get(value);
  const copy = (Array.isArray(value) ? value.slice() : { ...value }) as Record<string, unknown>;
  copies.set(value, copy);
  for (const key of Object.keys(copy)) copy[key] = snapshot(copy[key], onItem, copies);
  return copy;
}
