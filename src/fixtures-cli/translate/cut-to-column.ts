import type { Column } from '../../model/column';
import type { Node } from '../../read/node';
import { textOf, valueNode } from '../../read/open-value';
import { isDate } from 'node:util/types';

/** How JavaScript prints a Date, as it does in an EJS tag. */
const PRINTED_DATE = /^\w{3} \w{3} \d\d \d{4} [\d:]{8} GMT[+-]\d{4}( \(.*\))?$/;
const TIME_KINDS = new Set(['date', 'time', 'timestamp', 'instant']);

/**
 * Does to a value what `save()` and the database would: reads a printed Date, and drops the time of day in a date
 * column and the decimals beyond a column's scale.
 */
export function cutToColumn(node: Node, column: Column): Node {
  const { type, transformers } = column;
  if (transformers.length > 0 || node.tag) return node;
  if (node.kind === 'list' && (type.isArray || type.kind === 'list'))
    return { ...node, items: node.items.map((item) => cutToColumn(item, column)) };
  if (type.kind === 'list' && node.kind === 'value' && isDate(node.value)) return valueNode(String(node.value), node);
  const text = textOf(node);
  if (text === undefined) return node;
  if (TIME_KINDS.has(type.kind) && PRINTED_DATE.test(text.trim())) return valueNode(new Date(text.trim()), node);
  if (type.kind === 'date') return /^\d{4}-\d\d-\d\d[T ]\d/.test(text) ? valueNode(text.slice(0, 10), node) : node;

  const { kind, precision, scale = 0 } = type;
  const [, sign, whole = '', fraction = ''] = /^(-?)(\d+)\.(\d+)$/.exec(text) ?? [];
  if (kind !== 'decimal' || precision === undefined || fraction.length <= scale) return node;
  const rounded = BigInt(whole + fraction.slice(0, scale)) + (fraction[scale]! >= '5' ? 1n : 0n);
  const digits = String(rounded).padStart(scale + 1, '0');
  return valueNode(sign + (scale > 0 ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits), node);
}
