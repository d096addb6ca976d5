import type { Column } from '../../model/column';
import type { Node } from '../../read/node';
import { textOf, valueNode } from '../../read/open-value';

/** Drops what a database would drop: the time of day in a date column, and decimals beyond a column's scale. */
export function cutToColumn(node: Node, { type, transformers }: Column): Node {
  const text = transformers.length > 0 || node.tag ? undefined : textOf(node);
  if (text === undefined) return node;
  if (type.kind === 'date') return /^\d{4}-\d\d-\d\d[T ]\d/.test(text) ? valueNode(text.slice(0, 10), node) : node;

  const { kind, precision, scale = 0 } = type;
  const [, sign, whole = '', fraction = ''] = /^(-?)(\d+)\.(\d+)$/.exec(text) ?? [];
  if (kind !== 'decimal' || precision === undefined || fraction.length <= scale) return node;
  const rounded = BigInt(whole + fraction.slice(0, scale)) + (fraction[scale]! >= '5' ? 1n : 0n);
  const digits = String(rounded).padStart(scale + 1, '0');
  return valueNode(sign + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits), node);
}
