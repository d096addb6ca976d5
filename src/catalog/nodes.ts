import type { Place } from '../errors';
import type { Entry, Node, ValueNode } from '../read/node';

export function valueNode(value: unknown, { file, line }: Place): ValueNode {
  return { kind: 'value', value, file, line };
}

export function isNull(node: Node): boolean {
  return node.kind === 'value' && node.value === null;
}

/** True across realms too, as under Jest. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  const prototype = Reflect.getPrototypeOf(value);
  return prototype === null || Reflect.getPrototypeOf(prototype) === null;
}

/** An object's properties as entries. `undefined` leaves a key out, as it does for `save()`. */
export function entriesOf(object: object, place: Place): Entry[] {
  return Object.entries(object)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ({ key, value: valueNode(value, place), file: place.file, line: place.line }));
}

/** Opens a ready array or plain object by one level, so that it reads like one from a file. */
export function structureOf(node: Node): Node {
  if (node.kind !== 'value') return node;
  const { value, file, line } = node;
  if (Array.isArray(value)) return { kind: 'list', items: value.map((item) => valueNode(item, node)), file, line };
  return isPlainObject(value) ? { kind: 'map', entries: entriesOf(value, node), file, line } : node;
}
