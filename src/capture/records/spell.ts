import { isDeepStrictEqual } from 'node:util';
import { isDate } from 'node:util/types';
import type { Assignment } from '../../catalog/fixture';
import { columnValue } from '../../catalog/values/column-value';
import { fromNode } from '../../catalog/values/from-node';
import { dateAtClock } from '../../model/wall-clock';
import { type Column, SqlExpression } from '../../model/column';
import type { Node } from '../../read/node';
import { attempt } from '../attempt';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { comparable, isSame, itemsOfLiteral, keepsZone } from '../../load/recognise/same-value';
import { Bare, entriesOf, Tagged } from '../to-yaml';

const NOWHERE = { file: '', line: 0 };
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const CLOCK = /^\d[\d:.+ TZ-]*[\dZ]$/;
/** Well inside what the reader takes: it limits nesting, and YAML the length of a key. */
const DEEPEST_JSON = 40;
const LONGEST_KEY = 150;

/**
 * The plainest way to write a value that loads back as this cell. Each way is tried on the loader's own reading of
 * values. With `isRaw`, no hook or transformer may touch it.
 */
export function spell(column: Column, cell: ExactValue, isRaw = false): unknown {
  const loadsBack = (value: unknown): boolean =>
    attempt(() => isSame(column, columnValue(nodeOf(value), column, '').stored, cell)) === true;
  const stored = storedSpellings(column, cell);
  if (!isRaw) {
    const plain = column.transformers.length > 0 ? entitySpellings(column, cell) : stored;
    // A transformer that salts may give the stored text once by chance, so one try proves nothing.
    const index = plain.findIndex((value) => loadsBack(value) && (plain === stored || loadsBack(value)));
    if (index !== -1) return plain[index];
  }
  const raw = [...stored, cell].map((value) => new Tagged('raw', value)).find(loadsBack);
  if (raw || typeof cell !== 'string' || /[\\\0]/.test(cell)) return raw ?? new Tagged('raw', cell);
  // No engine reads anything but a doubled quote in such a literal.
  return new Tagged('sql', `'${cell.replaceAll("'", "''")}'`);
}

/** The value as the entity holds it. A transformer may throw. */
export function entityValue(column: Column, cell: ExactValue): unknown {
  if (typeof cell !== 'string' || column.type.kind === 'decimal') return column.transformFrom(cell);
  const typed = attempt(() => fromNode(nodeOf(storedSpellings(column, cell)[0]), column, ''));
  return column.transformFrom(typed ? typed.value : cell);
}

/** Whether a record states what a row holds. A transformer that salts stores another text each time. */
export function statesCell({ column, stored, value }: Assignment, cell: ExactValue): boolean {
  if (stored instanceof SqlExpression) return false;
  if (isSame(column, stored, cell)) return true;
  return column.transformers.length > 0 && isDeepStrictEqual(value, attempt(() => entityValue(column, cell)) ?? NaN);
}

/** What the database would give for a value that the entity holds. Throws if it does not fit the column. */
export function exactValueOf(column: Column, value: unknown): ExactValue {
  return exactValueOfStored(column, columnValue({ kind: 'value', value, ...NOWHERE }, column, '').stored);
}

export function exactValueOfStored(column: Column, stored: unknown): ExactValue {
  if (stored instanceof SqlExpression) throw new Error('an SQL expression is not a value');
  if (stored == null || Buffer.isBuffer(stored)) return stored ?? null;
  if (typeof stored === 'string') return stored;
  const text = comparable(column, stored);
  if (!column.type.isArray) return text;
  const literal = (item: unknown): string =>
    Array.isArray(item)
      ? `{${item.map(literal).join()}}`
      : typeof item === 'string'
        ? `"${item.replace(/["\\]/g, '\\$&')}"`
        : 'NULL';
  return literal(JSON.parse(text));
}

function storedSpellings(column: Column, cell: ExactValue): unknown[] {
  if (typeof cell !== 'string') return [cell];
  const { kind, isArray } = column.type;
  if (isArray) {
    const each = (item: unknown): unknown =>
      Array.isArray(item) ? item.map(each) : typeof item === 'string' ? single(column, item) : null;
    const isSimple = !['json', 'binary', 'instant', 'timestamp', 'other'].includes(kind);
    return isSimple ? [each(itemsOfLiteral(cell)), cell] : [cell];
  }
  if (kind === 'list') return [cell === '' ? [] : cell.split(','), cell];
  if (kind !== 'json') return [single(column, cell)];
  const data = attempt(() => JSON.parse(cell) as unknown);
  const isWhole = data !== undefined && fitsYaml(data, 0) && JSON.stringify(data) === comparable(column, cell);
  return isWhole ? [data, cell] : [cell];
}

function single(column: Column, text: string): unknown {
  const { kind, propertyType, clockOffset } = column.type;
  if ((kind === 'boolean' || (kind === 'integer' && propertyType === Boolean)) && /^[01tf]$/.test(text)) {
    return text === '1' || text === 't';
  }
  if (['integer', 'decimal', 'float'].includes(kind)) return NUMBER.test(text) ? new Bare(text) : text;
  if (!['date', 'time', 'timestamp', 'instant'].includes(kind) || !CLOCK.test(text)) return text;
  const short = text.replace(/(\.\d*[1-9])0+$|\.0+$/, '$1');
  if (kind !== 'instant' || keepsZone(column)) return new Bare(short);
  // A MySQL timestamp is read at the session's clock, and the loader takes it in UTC.
  const inUtc = attempt(() => dateAtClock(short, clockOffset).toISOString().slice(0, 19).replace('T', ' '));
  return new Bare(inUtc ? `${inUtc}${short.slice(19)}Z` : short);
}

function entitySpellings(column: Column, cell: ExactValue): unknown[] {
  const value = attempt(() => entityValue(column, cell));
  if (value === undefined || Buffer.isBuffer(value) || isDate(value)) return value ? [value] : [];
  const data = attempt(() => (typeof value === 'bigint' ? value : (JSON.parse(JSON.stringify(value)) as unknown)));
  return data !== undefined && fitsYaml(data, 0) ? [data] : [];
}

function fitsYaml(data: unknown, depth: number): boolean {
  if (typeof data !== 'object' || data === null) return true;
  const fits = ([key, value]: [string, unknown]): boolean => key.length < LONGEST_KEY && fitsYaml(value, depth + 1);
  return depth < DEEPEST_JSON && Object.entries(data).every(fits);
}

/** What the reader makes of a value once it is written. */
function nodeOf(value: unknown): Node {
  if (typeof value === 'string') return { kind: 'scalar', text: value, plain: false, file: '', line: 0 };
  if (value instanceof Tagged) return { ...nodeOf(value.value), tag: value.tag };
  if (value == null || Buffer.isBuffer(value)) return { kind: 'value', value, ...NOWHERE };
  if (Array.isArray(value)) return { kind: 'list', items: value.map(nodeOf), ...NOWHERE };
  const entries = entriesOf(value)?.map(([key, each]) => ({ key, value: nodeOf(each), ...NOWHERE }));
  if (entries) return { kind: 'map', entries, ...NOWHERE };
  const text = value instanceof Bare ? value.text : isDate(value) ? value.toISOString() : String(value);
  return { kind: 'scalar', text, plain: true, file: '', line: 0 };
}
