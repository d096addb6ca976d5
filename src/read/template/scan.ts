import { FixtureError } from '../../support/errors';
import { figure, limitExceeded, limits } from '../limits';
import { excerpt } from '../source';
import type { SourceFile } from '../read-text';

export interface Token {
  readonly kind: 'text' | 'statement' | 'comment' | 'value' | 'raw';
  /** The text, or the code inside the tag. */
  text: string;
  line: number;
}

const kinds: Record<string, Token['kind']> = { '=': 'value', '-': 'raw', '#': 'comment' };

/**
 * Splits a template into text and tags, with the line of each, and applies the rules for white space.
 * EJS is given only the tags: it would lose the lines, drop a stray `%>`, and leave indentation behind.
 */
export function scan(file: SourceFile): Token[] {
  const { text } = file;
  const opening = /<%%|%%>|<%([=\-#_]?)/g;
  const tokens: Token[] = [];
  const slurps: { index: number; before: boolean; after: string }[] = [];
  let literal: Token = { kind: 'text', text: '', line: 1 };
  let position = 0;

  for (let match = opening.exec(text); match; match = opening.exec(text)) {
    literal.text += text.slice(position, match.index);
    position = opening.lastIndex;
    const [found, sign] = match;
    if (sign === undefined) {
      literal.text += found === '<%%' ? '<%' : '%>';
      continue;
    }
    const line = literal.line + newlinesIn(literal.text);
    if (tokens.length === 2 * limits.templateTags) throw tooManyTags(file, line);
    const end = text.indexOf('%>', position);
    const inside = end === -1 ? '' : text.slice(position, end);
    if (end === -1 || (sign !== '#' && inside.includes('<%'))) throw unclosed(file, line);
    // In `i--%>` and `name_%>` the last character belongs to the code.
    const after = /(?<!-)-$|(?<!\w)_$/.exec(inside.slice(-2))?.[0] ?? '';
    tokens.push(literal, { kind: kinds[sign] ?? 'statement', text: after ? inside.slice(0, -1) : inside, line });
    if (after || sign === '_') slurps.push({ index: tokens.length - 1, before: sign === '_', after });
    literal = { kind: 'text', text: '', line: line + newlinesIn(inside) };
    position = opening.lastIndex = end + 2;
  }
  literal.text += text.slice(position);
  tokens.push(literal);

  const dropped = dropStatementLines(tokens);
  for (const { index, before, after } of slurps) {
    if (dropped.has(index)) continue;
    if (before) dropIndent(tokens[index - 1]!);
    if (after) dropStart(tokens[index + 1]!, after === '_' ? /^[ \t]*(\r?\n)?/ : /^\r?\n/);
  }
  return tokens.filter((token) => token.kind !== 'comment' && (token.kind !== 'text' || token.text !== ''));
}

/** Removes each line that holds only statements and comments. Text is at the even indexes, and tags at the odd. */
function dropStatementLines(tokens: Token[]): Set<number> {
  const isSilent = (index: number): boolean => tokens[index]?.kind === 'statement' || tokens[index]?.kind === 'comment';
  const runs: [first: number, last: number][] = [];
  for (let first = 1; first < tokens.length; first += 2) {
    if (!isSilent(first)) continue;
    let last = first;
    while (isSilent(last + 2) && /^[ \t]*$/.test(tokens[last + 1]!.text)) last += 2;
    const before = withoutIndent(tokens[first - 1]!.text);
    const startsLine = before.endsWith('\n') || (first === 1 && before === '');
    const endsLine = (last + 2 === tokens.length ? /^[ \t]*(\r?\n|$)/ : /^[ \t]*\r?\n/).test(tokens[last + 1]!.text);
    if (startsLine && endsLine) runs.push([first, last]);
    first = last;
  }
  const dropped = new Set<number>();
  for (const [first, last] of runs) {
    dropIndent(tokens[first - 1]!);
    for (let index = first; index <= last; index += 2) {
      dropped.add(index);
      dropStart(tokens[index + 1]!, /^[ \t]*(\r?\n)?/);
    }
  }
  return dropped;
}

function withoutIndent(text: string): string {
  let end = text.length;
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--;
  return text.slice(0, end);
}

function dropIndent(token: Token): void {
  token.text = withoutIndent(token.text);
}

function dropStart(token: Token, pattern: RegExp): void {
  const start = pattern.exec(token.text)?.[0] ?? '';
  token.text = token.text.slice(start.length);
  token.line += newlinesIn(start);
}

export function newlinesIn(text: string): number {
  let count = 0;
  for (let index = text.indexOf('\n'); index !== -1; index = text.indexOf('\n', index + 1)) count++;
  return count;
}

function unclosed(file: SourceFile, line: number): FixtureError {
  return new FixtureError('TEMPLATE_ERROR', 'A template tag opens here and is not closed.', {
    place: { file: file.file, line },
    hints: [excerpt(file, line), 'Close it with %>. For the text "<%" itself, write <%%.'],
  });
}

function tooManyTags({ file }: SourceFile, line: number): FixtureError {
  const summary = `The file has more than ${figure(limits.templateTags)} template tags.`;
  return limitExceeded({ file, line }, summary, 'Write the records in a loop, or split the file.');
}
