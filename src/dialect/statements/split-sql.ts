/** One statement of an SQL text. */
export interface Piece {
  readonly sql: string;
  /** The statement without its comments and the content of its strings, so that a keyword in it is a keyword. */
  readonly code: string;
}

/**
 * Splits at the semicolons that end statements. `tokens` is a global pattern that matches the engine's strings,
 * quoted names and comments, and the semicolon. It matches only the opening of a comment that nests, and of a
 * string in which a backslash escapes.
 */
export function splitSql(text: string, tokens: RegExp): Piece[] {
  const pieces: Piece[] = [];
  let start = 0;
  let position = 0;
  let code = '';
  const endPiece = (end: number): void => {
    if (code.trim()) pieces.push({ sql: text.slice(start, end), code: code.trim() });
    start = end + 1;
    code = '';
  };
  tokens.lastIndex = 0;
  for (let match = tokens.exec(text); match; match = tokens.exec(text)) {
    const [token] = match;
    code += text.slice(position, match.index);
    if (token === '/*') tokens.lastIndex = endOfNestedComment(text, match.index);
    else if (/^[eE]?['"]$/.test(token)) tokens.lastIndex = endOfString(text, tokens.lastIndex);
    position = tokens.lastIndex;
    if (token === ';') endPiece(match.index);
    else if (/^["`[]./s.test(token)) code += token;
    else code += /^[-#/*]/.test(token) ? ' ' : "''";
  }
  code += text.slice(position);
  endPiece(text.length);
  return pieces;
}

function endOfNestedComment(text: string, start: number): number {
  let depth = 0;
  for (const match of text.slice(start).matchAll(/\/\*|\*\//g)) {
    depth += match[0] === '/*' ? 1 : -1;
    if (depth === 0) return start + match.index + 2;
  }
  return text.length;
}

/** A pattern would overflow its stack on a long string with many escapes. */
function endOfString(text: string, start: number): number {
  const quote = text[start - 1];
  for (let index = start; index < text.length; index++) {
    if (text[index] === '\\' || (text[index] === quote && text[index + 1] === quote)) index++;
    else if (text[index] === quote) return index + 1;
  }
  return text.length;
}
