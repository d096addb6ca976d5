import { isUtf8 } from 'node:buffer';
import { isDate, isUint8Array } from 'node:util/types';
import { dayOf } from '../../model/wall-clock';
import type { Column } from '../../model/column';
import type { Node } from '../../read/node';
import { isNull, openValue } from '../../read/open-value';
import { toData } from '../../read/to-data';
import { checkedText, enumValue, fromBytes, fromText, sent } from './from-text';
import { itemsOf } from './items';
import { jsonFromNode } from './json';
import { Misfit, quoted, same, type Typed } from './misfit';
import { textOf } from './text-of';

/** Reads a node as the column's own type, with no regard to transformers. */
export function fromNode(node: Node, column: Column, label: string): Typed {
  if (column.type.isArray) return fromArray(node, column, label);
  return column.type.kind === 'list' ? fromList(node, column, label) : fromSingle(node, column, label);
}

function fromSingle(node: Node, column: Column, label: string): Typed {
  const { kind, name } = column.type;
  if (node.kind === 'file' && kind === 'binary') return fromBytes(node.bytes(label), column.type);
  const text = textOf(node, label);
  // Unquoted, `12` and `true` are a JSON number and a JSON boolean.
  if (kind === 'json' && (text === undefined || (node.kind === 'scalar' && node.plain)))
    return jsonFromNode(node, label);
  if (text !== undefined) return fromText(text, column, node.kind === 'scalar' && node.decimalComma);
  // An hstore holds only text, so `01234` stays as typed.
  return fromData(toData(node, label, name === 'hstore' ? { number: String } : {}), column);
}

function fromData(value: unknown, column: Column): Typed {
  const { kind, name } = column.type;
  if (isDate(value)) return fromDate(value, column);
  if (isUint8Array(value)) {
    if (kind === 'binary' || name === 'bit') return fromBytes(Buffer.from(value), column.type);
    if (isUtf8(value)) return fromText(Buffer.from(value).toString(), column);
    throw new Misfit(`binary data does not fit ${name}.`);
  }
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return fromText(String(value), column);
  if (kind === 'other' && typeof value === 'object') return fromStructure(value!, column);
  const given = Array.isArray(value) ? 'a list' : typeof value === 'object' ? 'a map' : `a ${typeof value}`;
  const fix = kind === 'text' ? 'To store it as text, put it in quotes.' : undefined;
  throw new Misfit(`${given} does not fit ${name}, which holds a single value.`, fix);
}

/** A map or a list for a type of the engine's own: GeoJSON, the units of an interval, or what the driver knows. */
function fromStructure(value: object, column: Column): Typed {
  if (column.type.isSpatial) return { value, stored: JSON.stringify(value) };
  if (column.type.name !== 'interval') return sent(value, column);
  const parts = Object.entries(value).map(([unit, amount]) => `${String(amount)} ${unit}`);
  return { value, stored: parts.join(' ') || '0' };
}

function fromDate(date: Date, column: Column): Typed {
  if (Number.isNaN(date.getTime())) throw new Misfit('the Date is invalid.');
  const { kind } = column.type;
  if (kind === 'date') return same(dayOf(date));
  if (kind === 'time') return fromText(date.toISOString().slice(-13, -1).replace('.000', ''), column);
  // TypeORM asks `instanceof Date`, which fails for a Date from another realm or a fake clock.
  if (kind === 'timestamp' || kind === 'instant') return sent(new Date(date.getTime()), column);
  return fromText(date.toISOString(), column);
}

/** A PostgreSQL array. */
function fromArray(node: Node, column: Column, label: string): Typed {
  const { kind, name } = column.type;
  const text = textOf(node, label);
  if (text !== undefined && /^\{.*\}$/s.test(text)) return same(text);
  const mayNest = kind !== 'json' && kind !== 'other';
  const items = itemsOf(node, column.type, label).map((item) => {
    if (isNull(item)) return same(null);
    const isDimension = mayNest && openValue(item).kind === 'list';
    return isDimension ? fromArray(item, column, label) : fromSingle(item, column, label);
  });
  const value = items.map((item) => item.value);
  // A cube is a list itself, which only the driver keeps from becoming a dimension.
  const areCubes = name === 'cube' && value.every(Array.isArray);
  return { value, stored: areCubes ? column.toParameter(value) : items.map((item) => item.stored) };
}

/** A list that is stored as text with commas. */
function fromList(node: Node, { type }: Column, label: string): Typed {
  const value = itemsOf(node, type, label).map((item) => {
    const data = textOf(item, label) ?? toData(item, label);
    if (typeof data === 'object') throw new Misfit(`${type.name} holds a flat list of texts, with no null.`);
    const text = String(data);
    if (text.includes(',')) throw new Misfit(`${quoted(text)} has a comma, at which ${type.name} would split it.`);
    return enumValue(text, type);
  });
  return { value, stored: checkedText(value.join(','), type) };
}
