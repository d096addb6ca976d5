import { isDate, isUint8Array } from 'node:util/types';
import type { Column } from '../../model/column';
import { doubleQuoted, type Syntax } from '../sql/sql';
import type { ActualColumn } from '../../model/schema/schema';
import { atTime } from './clock';

/** As node-postgres sends a Date: in local time, with the offset. */
function localTime(date: Date): string {
  const offset = -date.getTimezoneOffset();
  const clock = new Date(date.getTime() + offset * 60_000).toISOString().slice(0, -1);
  // A text column keeps this text, and JavaScript cannot read an offset that has seconds.
  const hours = new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 19).replace(/:00$/, '');
  return `${clock.replace(/^\+0*/, '')}${offset < 0 ? '-' : '+'}${hours}`;
}

/** A parameter as node-postgres would send it. */
export function textOf(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  if (typeof value !== 'object') return String(value);
  if (isDate(value)) return localTime(value);
  if (isUint8Array(value)) return `\\x${Buffer.from(value).toString('hex')}`;
  if (Array.isArray(value)) return arrayLiteral(value, true);
  const { toPostgres } = value as { toPostgres?: (prepare: typeof textOf) => unknown };
  return toPostgres ? textOf(toPostgres.call(value, textOf)) : JSON.stringify(value);
}

const NEEDS_ESCAPE = /["\\]/;

/** With `nests`, an array among the items is a further dimension. Without, it is one item's text. */
export function arrayLiteral(items: readonly unknown[], nests = false): string {
  // Most columns of a large load are all numbers, or all text with nothing to escape.
  if (items.every((item) => typeof item === 'number')) return `{${items.join(',')}}`;
  if (items.every((item) => typeof item === 'string' && !NEEDS_ESCAPE.test(item))) return `{"${items.join('","')}"}`;
  const texts = items.map((item) => {
    if (typeof item === 'number') return item;
    if (nests && Array.isArray(item)) return arrayLiteral(item, true);
    const text = typeof item === 'string' ? item : textOf(item);
    if (text === null) return 'NULL';
    return `"${NEEDS_ESCAPE.test(text) ? text.replace(/["\\]/g, '\\$&') : text}"`;
  });
  return `{${texts.join(',')}}`;
}

/** Makes a PostGIS value of GeoJSON text. */
export function fromGeoJson({ type }: Column, text: string): string {
  const geometry = `ST_GeomFromGeoJSON(${text}::text)`;
  return `${type.srid == null ? geometry : `ST_SetSRID(${geometry}, ${type.srid})`}::${type.name}`;
}

const clockDefaults = new WeakMap<ActualColumn, string | undefined>();

/** A default that reads the clock, for the time of its statement. In a scope, `now()` may be many tests ago. */
export function clockDefaultOf({ actual }: Column): string | undefined {
  if (!actual?.defaultSql) return undefined;
  if (!clockDefaults.has(actual)) clockDefaults.set(actual, atTime(actual.defaultSql, 'statement_timestamp()'));
  return clockDefaults.get(actual);
}

export const syntax: Syntax = {
  maxParameters: 65_535,
  quote: doubleQuoted,
  placeholder: (position) => `$${position}`,
  value(sql, column, value) {
    if (column.type.isSpatial) return fromGeoJson(column, sql.bind(value));
    // PGlite cannot send an array of a type made after it started, and sends a Date in UTC.
    return sql.bind(Array.isArray(value) || isDate(value) ? textOf(value) : value);
  },
  omitted: (_sql, column) => clockDefaultOf(column) ?? 'DEFAULT',
  read({ type }, reference) {
    return type.isSpatial
      ? `ST_AsGeoJSON(${reference}${type.precision ? `, ${type.precision}` : ''})::json`
      : reference;
  },
  // JSON has ISO dates, whatever DateStyle says.
  keyAsText({ actual, type, isTimeKey }, reference) {
    if (!isTimeKey) return type.kind === 'date' ? `(to_json(${reference}::date) #>> '{}')` : `${reference}::text`;
    const precision = actual?.precision === undefined ? '' : `(${actual.precision})`;
    const hasZone = actual?.type.includes('with time zone') ?? type.readsOffset;
    return `(to_json(${reference}::${hasZone ? 'timestamptz' : 'timestamp'}${precision}) #>> '{}')`;
  },
  isAnyOf: (sql, reference, values) => `${reference} = ANY(${sql.bind(arrayLiteral(values))})`,
  // An identity that is ALWAYS generated refuses a fixture's key without it.
  insertModifier: 'OVERRIDING SYSTEM VALUE ',
};

export function literal(text: string): string {
  return `E'${text.replace(/['\\]/g, '\\$&')}'`;
}
