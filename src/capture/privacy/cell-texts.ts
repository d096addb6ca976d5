import { isUtf8 } from 'node:buffer';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { itemsOfLiteral } from '../../load/recognise/same-value';
import type { Column } from '../../model/column';
import { attempt } from '../attempt';
import { entityValue, exactValueOf } from '../records/spell';

/** One text or number inside a cell. */
export interface Leaf {
  readonly text: string;
  /** Inside JSON, the keys that lead to it. */
  readonly keys: readonly string[];
  readonly kind: 'text' | 'number' | 'key';
}

type Change = (leaf: Leaf) => string;

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|[{}[\]]/g;
const NO_KEYS: readonly string[] = [];

/** Goes through the texts of a cell, and gives the cell with the changed ones. With no change it is the same cell. */
export function mapTexts(column: Column, cell: ExactValue, change: Change): ExactValue {
  if (cell === null) return null;
  // The file gets the entity's value, which a transformer may have encrypted.
  const value = column.transformers.length > 0 ? attempt(() => entityValue(column, cell)) : undefined;
  const json = value == null || Buffer.isBuffer(value) ? undefined : attempt(() => JSON.stringify(value));
  const changed = json && (typeof value === 'string' ? inText(value, change) : inJson(json, change));
  if (changed && changed !== (typeof value === 'string' ? value : json)) {
    const next = attempt(() => exactValueOf(column, typeof value === 'string' ? changed : JSON.parse(changed)));
    if (next !== undefined) return next;
  }
  if (typeof cell !== 'string') {
    const text = cell.toString(isUtf8(cell) ? 'utf8' : 'base64');
    const next = inText(text, change);
    return next === text ? cell : Buffer.from(next);
  }
  const { kind, isArray } = column.type;
  if (isArray) return inArray(cell, change);
  if (kind === 'json') return inJson(cell, change);
  if (kind !== 'list') return inText(cell, change);
  return cell.replace(/[^,]+/g, (item) => inText(item, change));
}

export function textsOf(column: Column, cell: ExactValue): string[] {
  const texts: string[] = [];
  mapTexts(column, cell, ({ text, kind }) => (kind !== 'key' && texts.push(text), text));
  return texts;
}

/** Text columns often hold JSON too. */
function inText(text: string, change: Change, keys = NO_KEYS): string {
  const isJson = /^\s*[{[]/.test(text) && attempt(() => JSON.parse(text) as unknown) !== undefined;
  return isJson ? inJson(text, change, keys) : change({ text, keys, kind: 'text' });
}

/** Works on the tokens, since parsing would round long numbers. */
function inJson(json: string, change: Change, outer = NO_KEYS): string {
  const open: (string | undefined)[] = [undefined];
  return json.replace(JSON_TOKEN, (token, quoted: string | undefined, colon: string | undefined) => {
    if (token === '{' || token === '[') return (open.push(undefined), token);
    if (token === '}' || token === ']') return (open.pop(), token);
    const text = quoted ? (attempt(() => JSON.parse(quoted) as string) ?? quoted) : token;
    if (colon) open[open.length - 1] = text;
    const keys = [...outer, ...open.filter((key) => key !== undefined)];
    const next = quoted && !colon ? inText(text, change, keys) : change({ text, keys, kind: colon ? 'key' : 'number' });
    if (next === text) return token;
    return !quoted && /^(0|[1-9]\d*)$/.test(next) ? next : JSON.stringify(next) + (colon ?? '');
  });
}

function inArray(literal: string, change: Change): string {
  let hasChanged = false;
  const spelt = (item: unknown): string => {
    if (Array.isArray(item)) return `{${item.map(spelt).join()}}`;
    if (typeof item !== 'string') return 'NULL';
    const next = inText(item, change);
    hasChanged ||= next !== item;
    return `"${next.replace(/["\\]/g, '\\$&')}"`;
  };
  const items = itemsOfLiteral(literal);
  if (!items) return inText(literal, change);
  const next = spelt(items);
  return hasChanged ? next : literal;
}
