import type { ColumnType } from '../../model/column-type';
import type { Node } from '../../read/node';
import { openValue, valueNode } from '../../read/open-value';
import { jsonFromText } from './json';
import { Misfit, quoted } from './misfit';
import { textOf } from './text-of';

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** The items of a list, of a JSON array in text, or of text with commas. Anything else is one item. */
export function itemsOf(given: Node, type: ColumnType, label: string): readonly Node[] {
  const node = openValue(given);
  if (node.kind === 'list') return node.items;
  const text = textOf(node, label)?.trim();
  if (text === undefined) return [node];
  const items = /^\[.*\]$/s.test(text) ? jsonItems(text, type) : commaItems(text);
  return items.map((item) => valueNode(item, node));
}

function commaItems(text: string): string[] {
  return text === '' ? [] : text.split(',').map((item) => item.trim());
}

function jsonItems(text: string, type: ColumnType): unknown[] {
  const { value } = jsonFromText(text);
  if (!Array.isArray(value)) {
    throw new Misfit(`${quoted(text)} is not a JSON array.`, 'Put each item in double quotes, or drop the brackets.');
  }
  if (type.kind === 'json' || type.kind === 'other') return value;
  // The column reads each number from its text, so that no digit is lost on the way.
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)),
  ) as unknown[];
}
