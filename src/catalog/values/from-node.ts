import { isUtf8 } from 'node:buffer';
import { isDate, isUint8Array } from 'node:util/types';
import { dayOf } from '../../model/clock';
import type { Column } from '../../model/column';
import type { Node } from '../../read/node';
import { scalarText, toData } from '../../read/to-data';
import { isNull, structureOf, valueNode } from '../nodes';
import { checkedText, enumValue, fromBytes, fromText, sent } from './from-text';
import { jsonFromNode, jsonFromText } from './json';
import { Misfit, quoted, same, type Typed } from './misfit';

/** Reads a node as the column's own type, with no regard to transformers. */
export function fromNode(node: Node, column: Column, label: string): Typed {
  if (column.type.isArray) return fromArray(node, column, label);
  return column.type.kind === 'list' ? fromList(node, column, label) : fromSingle(node, column, label);
}

function fromSingle(node: Node, column: Column, label: string): Typed {
  const { kind } = column.type;
  if (node.kind === 'scalar') {
    const text = scalarText(node, label);
    const isTypedByLook = kind === 'json' && node.plain && !/^[{[]/.test(text);
    return isTypedByLook ? jsonFromNode(node, label) : fromText(text, column, node.decimalComma);
  }
  if (node.kind === 'file')
    return kind === 'binary' ? fromBytes(node.bytes(label), column.type) : fromText(node.text(label), column);
  if (node.kind === 'value' && typeof node.value === 'string') return fromText(node.value, column);
  if (kind === 'json') return jsonFromNode(node, label);
  return fromData(toData(node, label), column);
}

function fromData(value: unknown, column: Column): Typed {
  const { kind, name, isSpatial } = column.type;
  if (isDate(value)) return fromDate(value, column);
  if (isUint8Array(value)) {
    if (kind === 'binary' || name === 'bit') return fromBytes(Buffer.from(value), column.type);
    if (isUtf8(value)) return fromText(Buffer.from(value).toString(), column);
    throw new Misfit(`binary data does not fit ${name}.`);
  }
  if (['number', 'bigint', 'boolean'].includes(typeof value)) return fromText(String(value), column);
  if (kind !== 'other' || typeof value !== 'object') {
    const given = Array.isArray(value) ? 'a list' : typeof value === 'object' ? 'a map' : `a ${typeof value}`;
    const fix = kind === 'text' ? 'To store it as text, put it in quotes.' : undefined;
    throw new Misfit(`${given} does not fit ${name}, which holds a single value.`, fix);
  }
  if (isSpatial) return { value, stored: JSON.stringify(value) };
  if (name !== 'interval') return sent(value, column);
  const parts = Object.entries(value as Record<string, number>).map(([unit, amount]) => `${amount} ${unit}`);
  return { value, stored: parts.join(' ') || '0' };
}

function fromDate(date: Date, column: Column): Typed {
  if (Number.isNaN(date.getTime())) throw new Misfit('the Date is invalid.');
  const { kind } = column.type;
  if (kind === 'date') return same(dayOf(date));
  // TypeORM asks `instanceof Date`, which fails for a Date from another realm or a fake clock.
  if (kind === 'timestamp' || kind === 'instant' || kind === 'time') return sent(new Date(date.getTime()), column);
  return fromText(date.toISOString(), column);
}

/** The items of a list, of JSON text, or of text with commas. */
function itemsOf(given: Node, label: string): readonly Node[] {
  const node = structureOf(given);
  if (node.kind === 'list') return node.items;
  const text = node.kind === 'scalar' ? scalarText(node, label) : node.kind === 'value' ? node.value : undefined;
  if (typeof text !== 'string') return [node];
  const { value } = jsonFromText(text);
  const items: unknown[] = Array.isArray(value) ? value : text === '' ? [] : text.split(',').map((item) => item.trim());
  return items.map((item) => valueNode(item, node));
}

function fromArray(node: Node, column: Column, label: string): Typed {
  const data = node.kind === 'scalar' || node.kind === 'value' ? toData(node, label) : undefined;
  if (typeof data === 'string' && /^\{.*\}$/s.test(data)) return same(data);
  const items = itemsOf(node, label).map((item) => {
    if (isNull(item)) return same(null);
    const isNested = column.type.kind !== 'json' && column.type.kind !== 'other' && structureOf(item).kind === 'list';
    return isNested ? fromArray(item, column, label) : fromSingle(item, column, label);
  });
  return { value: items.map((item) => item.value), stored: items.map((item) => item.stored) };
}

function fromList(node: Node, { type }: Column, label: string): Typed {
  const value = itemsOf(node, label).map((item) => {
    const data = item.kind === 'scalar' ? scalarText(item, label) : toData(item, label);
    if (typeof data === 'object') throw new Misfit(`${type.name} holds a flat list of texts, with no null.`);
    const text = String(data);
    if (text.includes(',')) throw new Misfit(`${quoted(text)} has a comma, at which ${type.name} would split it.`);
    return enumValue(text, type);
  });
  return { value, stored: checkedText(value.join(','), type) };
}
