import { isDeepStrictEqual } from 'node:util';
import type { Column } from '../../model/column';
import type { Node } from '../../read/node';
import { attempt, quoted, type Typed } from './misfit';
import { symbolName } from './ruby-words';

/** Why a value that fits its column may not be what its author meant. */
export interface Doubt {
  readonly reason: string;
  readonly fix: string;
}

/** A Ruby symbol that the column has taken as text, colon and all. */
export function keptSymbol(node: Node, { value }: Typed): Doubt | undefined {
  const symbol = firstSymbolIn(node);
  if (!symbol || !holds(value, symbol.text)) return undefined;
  return {
    reason: `${symbol.text} is stored with its colon, where Rails would store ${quoted(symbol.name)}.`,
    fix: 'Remove the colon, or put the value in quotes to keep it.',
  };
}

function firstSymbolIn(node: Node): { text: string; name: string } | undefined {
  if (node.kind === 'scalar') {
    const name = symbolName(node);
    return name === undefined ? undefined : { text: node.text, name };
  }
  if (node.tag || (node.kind !== 'list' && node.kind !== 'map')) return undefined;
  const inner = node.kind === 'list' ? node.items : node.entries.map(({ value }) => value);
  return inner.map(firstSymbolIn).find(Boolean);
}

function holds(value: unknown, text: string): boolean {
  return typeof value === 'object' && value ? Object.values(value).some((each) => holds(each, text)) : value === text;
}

/** Text that is JSON already, which the column's transformer has written as a JSON string. */
export function encodedTwice(node: Node, { value, stored }: Typed, column: Column): Doubt | undefined {
  if (column.transformers.length === 0 || node.tag || typeof value !== 'string' || !/^\s*[{[]/.test(value))
    return undefined;
  const data = attempt((): unknown => JSON.parse(value));
  if (data === undefined || !(decodesTo(value, stored) || encodesBoth(value, data, column))) return undefined;
  return {
    reason: `${quoted(value)} is JSON already, and is encoded a second time, so the entity gets it back as text.`,
    fix: 'Write it without the quotes around it, as a map or a list. For what the database holds, write !raw before it.',
  };
}

function decodesTo(text: string, stored: unknown): boolean {
  const decoded = attempt((): unknown => JSON.parse(String(stored)));
  return typeof decoded === 'string' && (decoded === text || decodesTo(text, decoded));
}

/** A transformer that also encrypts hides its JSON. It shows by giving back both the text and its data as they were. */
function encodesBoth(text: string, data: unknown, column: Column): boolean {
  const comesBack = (value: unknown): boolean => {
    const result = column.transformTo(value);
    const isEncoded = typeof result === 'string' || Buffer.isBuffer(result);
    return isEncoded && isDeepStrictEqual(column.transformFrom(result), value);
  };
  return attempt(() => comesBack(text) && comesBack(data)) === true;
}
