/** A word, a quoted name, a string, a parameter or one other character. Comments and spaces are left out. */
export interface Token {
  readonly text: string;
  readonly start: number;
  readonly end: number;
  /** A keyword or a bare name in lower case, or the character of a punctuation mark. Otherwise empty. */
  readonly word: string;
}

const TOKEN =
  /--[^\n\r]*|\/\*[^]*?\*\/|"(?:[^"]|"")*"|[eE]'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*'|'[^']*(?:''[^']*)*'|\$\d+|(\$[\p{L}_][\p{L}\d_]*\$|\$\$)[^]*?\1|([\p{L}_][\p{L}\d_$]*|::|\S)/gu;

export function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  for (const { 0: text, 2: word = '', index } of sql.matchAll(TOKEN)) {
    if (word || !/^(--|\/\*)/.test(text))
      tokens.push({ text, start: index, end: index + text.length, word: word.toLowerCase() });
  }
  return tokens;
}

/** What a word or a quoted name stands for. */
export function nameOf(token: Token | undefined): string | undefined {
  if (token?.text.startsWith('"')) return token.text.slice(1, -1).replaceAll('""', '"');
  return token && /^[\p{L}_]/u.test(token.word) ? token.word : undefined;
}

/** The content of a string. */
export function stringOf({ text, word }: Token): string | undefined {
  if (word) return undefined;
  if (/^[eE]?'/.test(text)) return text.slice(text.indexOf("'") + 1, -1).replaceAll("''", "'");
  const quote = /^\$\D*?\$/.exec(text)?.[0];
  return quote && text.slice(quote.length, -quote.length);
}

/** The position after the dotted name that starts at `from`. */
export function endOfName(tokens: readonly Token[], from: number): number {
  let position = from + 1;
  while (tokens[position]?.word === '.') position += 2;
  return position;
}

/** The items between the bracket at `open` and its partner, and the position of that partner. */
export function listAt(tokens: readonly Token[], open: number): { items: Token[][]; close: number } {
  const items: Token[][] = [[]];
  let depth = 0;
  for (let position = open + 1; position < tokens.length; position++) {
    const token = tokens[position]!;
    if (token.word === '(' || token.word === '[') depth++;
    else if ((token.word === ')' || token.word === ']') && depth-- === 0) return { items, close: position };
    if (token.word === ',' && depth === 0) items.push([]);
    else items.at(-1)!.push(token);
  }
  return { items, close: tokens.length };
}

/** Text that takes the place of a stretch of SQL. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export function edited(sql: string, edits: readonly Edit[]): string {
  let [text, position] = ['', 0];
  for (const edit of edits.toSorted((one, other) => one.start - other.start)) {
    text += sql.slice(position, edit.start) + edit.text;
    position = edit.end;
  }
  return text + sql.slice(position);
}
