import type { Node } from './node';
import { isPlainObject } from './plain-object';

/** An object or array from a template tag as a map or list, one level deep. Any other node is given back. */
export function openValue(node: Node): Node {
  if (node.kind !== 'value') return node;
  const { file, line, value } = node;
  const wrap = (inner: unknown): Node => ({ kind: 'value', file, line, value: inner });
  if (Array.isArray(value)) return { kind: 'list', file, line, items: Array.from(value, wrap) };
  if (!isPlainObject(value)) return node;
  const given = Object.entries(value).filter(([, inner]) => inner !== undefined);
  return { kind: 'map', file, line, entries: given.map(([key, inner]) => ({ file, line, key, value: wrap(inner) })) };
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
