import type { Node } from '../../read/node';
import { scalarText } from '../../read/to-data';

/** The text of a node that is text: typed, given by a template tag, or in a `!file`. */
export function textOf(node: Node, label: string): string | undefined {
  if (node.kind === 'scalar') return scalarText(node, label);
  if (node.kind === 'file') return node.text(label);
  return node.kind === 'value' && typeof node.value === 'string' ? node.value : undefined;
}
