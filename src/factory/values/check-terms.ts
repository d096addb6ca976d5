// Reads a CHECK as any of the engines prints it. Only simple terms are understood, and the database judges the rest.

export type Token = { readonly kind: 'text' | 'name' | 'word' | 'number' | 'sign'; readonly text: string };

/** A token, or what stands between a pair of brackets. */
export type Piece = Token | { readonly kind: 'group'; readonly inside: Piece[] };

/** One condition, its opposite, or several that must all hold, or of which one must. */
export type Condition =
  | { readonly term: readonly Piece[] }
  | { readonly not: Condition }
  | { readonly all: Condition[] }
  | { readonly any: Condition[] };

const TOKEN =
  /(?:_\w+|[EN])?'((?:[^']|'')*)'|"((?:[^"]|"")*)"|`((?:[^`]|``)*)`|(::(?:"[^"]+"|\w+)(?:\.(?:"[^"]+"|\w+))?(?: varying| precision)?(?:\([\d, ]+\))?(?: with(?:out)? time zone)?(?:\[\])*)|(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)|([\p{L}_][\p{L}\d_$]*)|([<>=!~*]+|\S)/giu;

export function conditionOf(expression: string): Condition {
  // MySQL 8 prints each quote with a backslash.
  const text = /_\w+\\'/.test(expression) ? expression.replaceAll("\\'", "'") : expression;
  const open: Piece[][] = [[]];
  for (const [, quoted, name, backticked, cast, number, word, sign] of text.matchAll(TOKEN)) {
    const pieces = open.at(-1)!;
    if (cast) continue;
    if (sign === '(' || sign === '[') open.push([]);
    else if ((sign === ')' || sign === ']') && open.length > 1) {
      open.pop();
      const before = open.at(-1)!.at(-1);
      const isCall = before?.kind === 'word' && !/^(and|or|not|between)$/i.test(before.text);
      open.at(-1)!.push(pieces.length === 1 && !isCall ? pieces[0]! : { kind: 'group', inside: pieces });
    } else if (quoted !== undefined) pieces.push({ kind: 'text', text: quoted.replaceAll("''", "'") });
    else if (name ?? backticked) pieces.push({ kind: 'name', text: (name ?? backticked)! });
    else pieces.push({ kind: number ? 'number' : word ? 'word' : 'sign', text: number ?? word ?? sign ?? '' });
  }
  return parse(open[0]!);
}

function parse(pieces: readonly Piece[]): Condition {
  const [only] = pieces;
  if (pieces.length === 1 && only!.kind === 'group') return parse(only!.inside);
  const alternatives = split(pieces, 'or');
  if (alternatives.length > 1) return { any: alternatives.map(parse) };
  const parts = split(pieces, 'and');
  if (parts.length > 1) return { all: parts.map(parse) };
  // It stands in front, or before IN, BETWEEN or LIKE. That of IS NOT NULL stays in its term.
  const not = pieces.findIndex((piece, at) => isWord(piece, 'not') && !isWord(pieces[at - 1], 'is'));
  return not === -1 ? { term: pieces } : { not: parse(pieces.toSpliced(not, 1)) };
}

function split(pieces: readonly Piece[], word: string): Piece[][] {
  const parts: Piece[][] = [[]];
  let isInBetween = false;
  for (const piece of pieces) {
    if (isWord(piece, word) && !isInBetween) parts.push([]);
    else parts.at(-1)!.push(piece);
    if (isWord(piece, 'between') || isWord(piece, 'and')) isInBetween = isWord(piece, 'between');
  }
  return parts;
}

export function isWord(piece: Piece | undefined, word: string): boolean {
  return piece?.kind === 'word' && piece.text.toLowerCase() === word;
}

/** Every token, at any depth. */
export function tokensOf(pieces: readonly Piece[]): Token[] {
  return pieces.flatMap((piece) => (piece.kind === 'group' ? tokensOf(piece.inside) : piece));
}
