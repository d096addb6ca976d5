import type { Column } from '../../model/column';
import type { ColumnType } from '../../model/column-type';
import type { Node } from '../../read/node';
import { valueNode } from '../../read/open-value';

const SYMBOL = /^:(?:([\p{L}_][\p{L}\p{N}_-]*[?!]?)|"([^"\\]+)"|'([^'\\]+)')$/u;
/** The types of an engine's own that never hold a word. We pass their text on unread, so no misfit shows that. */
const WORDLESS =
  /^(interval|inet[46]?|cidr|macaddr8?|money|hstore|cube|point|line|lseg|box|path|polygon|circle)$|range$|bit/;

/** Whether a node is Ruby's `nil`, without quotes. */
export function isNil(node: Node): boolean {
  return node.kind === 'scalar' && node.plain && node.text === 'nil' && !node.tag;
}

/** The name of a Ruby symbol, such as `:open` or `:"half shut"`, if the node is one. */
export function symbolName(node: Node): string | undefined {
  if (node.kind !== 'scalar' || !node.plain || node.tag || !node.text.startsWith(':')) return undefined;
  const [, bare, inDoubleQuotes, inSingleQuotes] = SYMBOL.exec(node.text) ?? [];
  return bare ?? inDoubleQuotes ?? inSingleQuotes;
}

export function takesAnyWord({ kind, enumValues }: ColumnType): boolean {
  return !enumValues && ['text', 'json', 'list', 'binary'].includes(kind);
}

export function isWordless({ kind, name, isSpatial }: ColumnType): boolean {
  return kind === 'other' && (isSpatial || WORDLESS.test(name));
}

/** The node with NULL for `nil` and a symbol's name for the symbol, or `undefined` if it holds neither. */
export function asRubyMeansIt(node: Node, column: Column, mayBeNull = column.isNullable): Node | undefined {
  if (isNil(node)) return mayBeNull ? valueNode(null, node) : undefined;
  if (node.kind === 'list') {
    const items = node.items.map((item) => asRubyMeansIt(item, column, true));
    return items.some(Boolean) ? { ...node, items: items.map((item, index) => item ?? node.items[index]!) } : undefined;
  }
  const name = symbolName(node);
  return name === undefined
    ? undefined
    : { kind: 'scalar', text: name, plain: false, file: node.file, line: node.line };
}
