import type { Node } from '../../read/node';
import { scalarText, toData } from '../../read/to-data';
import { Misfit } from './misfit';
import { plainDigits } from './digits';
import { parseBoolean } from './numbers';

/**
 * What a node means for a setter or a plain field. With no column to decide, the field's initial value does.
 * Without one, only `true`, `false` and structures are not text: a password of digits stays as typed.
 */
export function fieldValue(node: Node, initial: unknown, label: string): unknown {
  if (node.tag)
    throw new Misfit(`!${node.tag} gives a value to the database, but this is no column.`, 'Remove the tag.');
  const data = toData(node, label);
  if (node.kind !== 'scalar') return data;
  const text = scalarText(node, label);
  if (typeof initial === 'boolean') return parseBoolean(text);
  if (typeof initial === 'number') return Number(plainDigits(text, node.decimalComma));
  return typeof data === 'boolean' && typeof initial !== 'string' ? data : text;
}
