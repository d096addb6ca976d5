import { isDeepStrictEqual } from 'node:util';
import { isDate, isUint8Array } from 'node:util/types';
import { plainDigits, withoutTrailingZeros } from '../../catalog/values/digits';
import { dateAtClock } from '../../model/wall-clock';
import type { Column } from '../../model/column';
import type { Lookup, Values } from '../../model/table';

const JSON_TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|[^\s"]+/g;

/** Whether two database-side values, as read or as a load would send them, are stored alike. */
export function isSame(column: Column, one: unknown, other: unknown): boolean {
  if (one === other) return true;
  if (one == null || other == null) return false;
  const [first, second] = [comparable(column, one), comparable(column, other)];
  return first === second || (column.type.kind === 'json' && isSameJson(first, second));
}

/** Equal for rows that agree in these columns, down to the microsecond. */
export function keyOf({ columns }: Lookup, row: Values): string {
  const texts = columns.map((column) => comparable(column, row[column.index]));
  return texts.length === 1 ? texts[0]! : JSON.stringify(texts);
}

export function comparable(column: Column, value: unknown): string {
  if (!column.type.isArray) return comparableItem(column, value);
  const items = typeof value === 'string' ? itemsOfLiteral(value) : value;
  const each = (item: unknown): unknown =>
    Array.isArray(item) ? item.map(each) : item === null ? null : comparableItem(column, item);
  return items === undefined ? String(value) : JSON.stringify(each(items));
}

function comparableItem(column: Column, value: unknown): string {
  const { kind } = column.type;
  if (kind === 'timestamp' || kind === 'instant') return comparableTime(column, value);
  if (typeof value !== 'string') {
    return kind === 'decimal' && !isUint8Array(value) ? comparableItem(column, String(value)) : column.keyText(value);
  }
  if (kind === 'boolean') return /^(t|true)$/.test(value) ? '1' : /^(f|false)$/.test(value) ? '0' : value;
  if (kind === 'float') return String(Number(value));
  if (kind === 'decimal' && /^-?\d+(\.\d+)?(e[+-]?\d{1,3})?$/i.test(value))
    return withoutTrailingZeros(plainDigits(value));
  if (kind === 'time') return value.replace(/(\.\d*[1-9])0+(?!\d)|\.0+(?!\d)/, '$1').replace(/([+-]\d\d):00$/, '$1');
  return kind === 'json' ? (value.match(JSON_TOKEN)?.join('') ?? value) : column.keyText(value);
}

/** The clock in UTC where the column knows about zones, and else the clock that the driver would send. */
function comparableTime(column: Column, value: unknown): string {
  const hasZone = keepsZone(column);
  let text = String(value);
  if (isDate(value)) {
    const offset = hasZone ? 0 : (column.type.clockOffset ?? -value.getTimezoneOffset());
    text = new Date(value.getTime() + offset * 60_000).toISOString().slice(0, -1);
  }
  const [, clock, fraction = '', zone = ''] = /^(\d{4}-\d\d-\d\d.[\d:]{8})(\.\d+)?(Z|[+-]\d\d:\d\d)?$/.exec(text) ?? [];
  if (clock === undefined || (zone && !hasZone)) return text;
  const inUtc = zone ? dateAtClock(clock + zone, 0).toISOString() : clock;
  return inUtc.slice(0, 19).replace('T', ' ') + fraction.replace(/\.?0*$/, '');
}

/** The order of keys does not count, unless parsing would hide a difference in the digits. */
function isSameJson(one: string, other: string): boolean {
  const longNumbers = (text: string): string => (text.match(/[\d.]{16,}/g) ?? []).sort().join();
  try {
    return isDeepStrictEqual(JSON.parse(one), JSON.parse(other)) && longNumbers(one) === longNumbers(other);
  } catch {
    return false;
  }
}

/** The items of a PostgreSQL array as text, or `undefined` for one with bounds of its own. */
export function itemsOfLiteral(literal: string): unknown[] | undefined {
  if (!literal.startsWith('{')) return undefined;
  const open: unknown[][] = [[]];
  for (const [token] of literal.matchAll(/[{}]|"[^"\\]*(?:\\.[^"\\]*)*"|[^{},"]+/gs)) {
    if (token === '{') open.push([]);
    else if (token === '}') open.at(-2)?.push(open.pop());
    else if (token.startsWith('"')) open.at(-1)!.push(token.slice(1, -1).replace(/\\(.)/gs, '$1'));
    else open.at(-1)!.push(token === 'NULL' ? null : token);
  }
  return open[0]![0] as unknown[] | undefined;
}

export function keepsZone({ type }: Column): boolean {
  return /tz|with time/.test(type.name);
}
