import type { Place } from '../support/errors';
import type { Entry, Node, ValueNode } from './node';
import { isPlainObject } from '../support/plain-object';

/** A ready array or plain object as a map or list, one level deep. Any other node is given back. */
export function openValue(node: Node): Node {
  if (node.kind !== 'value') return node;
  const { file, line, value } = node;
  if (Array.isArray(value))
    return { kind: 'list', file, line, items: Array.from(value, (item) => valueNode(item, node)) };
  return isPlainObject(value) ? { kind: 'map', file, line, entries: entriesOf(value, node) } : node;
}

export function isNull(node: Node): boolean {
  return node.kind === 'value' && node.value === null;
}

/** The text of a scalar, or of a string or number from a template tag. */
export function textOf(node: Node): string | undefined {
  if (node.kind === 'scalar') return node.text;
  const value = node.kind === 'value' ? node.value : undefined;
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'bigint' ? `${value}` : undefined;
}

export function valueNode(value: unknown, { file, line }: Place): ValueNode {
  return { kind: 'value', value, file, line };
}

/** An object's properties as entries. `undefined` leaves a key out, as it does for `save()`. */
export function entriesOf(object: object, place: Place): Entry[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ({ key, value: valueNode(value, place), file: place.file, line: place.line }));
}
