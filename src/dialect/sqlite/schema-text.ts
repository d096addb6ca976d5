import type { Check, Trigger } from '../../model/schema/schema';

/** A word, a quoted name, a string, a sign, or a bracket with all that is in it. */
interface Token {
  readonly text: string;
  readonly inside?: readonly Token[];
}

const TOKENS = /--[^\n]*|\/\*[^]*?\*\/|(?:"[^"]*")+|(?:`[^`]*`)+|(?:'[^']*')+|\[[^\]]*\]|[\w$\u0080-\uffff]+|\S/g;

function tokensOf(sql: string): Token[] {
  const open = [{ start: 0, tokens: [] as Token[] }];
  for (const { 0: text, index } of sql.matchAll(TOKENS)) {
    if (text === '(') open.push({ start: index, tokens: [] });
    else if (text === ')' && open.length > 1) {
      const { start, tokens } = open.pop()!;
      open.at(-1)!.tokens.push({ text: sql.slice(start, index + 1), inside: tokens });
    } else if (!text.startsWith('--') && !text.startsWith('/*')) open.at(-1)!.tokens.push({ text });
  }
  return open[0]!.tokens;
}

const wordOf = (token: Token | undefined): string => (token && !token.inside ? token.text.toUpperCase() : '');

function nameOf({ text }: Token): string {
  const quote = text[0]!;
  if (quote === '[') return text.slice(1, -1);
  return '"`\''.includes(quote) ? text.slice(1, -1).replaceAll(quote + quote, quote) : text;
}

function namesIn({ inside = [] }: Token): string[] {
  return inside.flatMap((token) => (token.inside ? namesIn(token) : token.text[0] === "'" ? [] : nameOf(token)));
}

/** What only the text of a CREATE TABLE tells. */
export interface TableText {
  readonly hasCounter: boolean;
  readonly checks: readonly Check[];
  /** In the order of the text. */
  readonly foreignKeys: readonly { name: string | undefined; isDeferred: boolean }[];
}

export function readTableText(sql: string, columns: readonly string[]): TableText {
  const tokens = tokensOf(sql).find(({ inside }) => inside)?.inside ?? [];
  const checks: Check[] = [];
  const foreignKeys: { name: string | undefined; isDeferred: boolean }[] = [];
  const nameBefore = (at: number): string | undefined =>
    wordOf(tokens[at - 2]) === 'CONSTRAINT' ? nameOf(tokens[at - 1]!) : undefined;
  tokens.forEach((token, at) => {
    const word = wordOf(token);
    const next = tokens[at + 1];
    if (word === 'CHECK' && next?.inside) {
      const expression = next.text.slice(1, -1).trim();
      const names = new Set(namesIn(next).map((name) => name.toLowerCase()));
      const used = columns.filter((name) => names.has(name.toLowerCase()));
      checks.push({ name: nameBefore(at) ?? expression, columns: used, expression });
    } else if (word === 'REFERENCES') {
      foreignKeys.push({ name: nameBefore(wordOf(tokens[at - 3]) === 'FOREIGN' ? at - 3 : at), isDeferred: false });
    } else if (word === 'DEFERRABLE' && wordOf(tokens[at - 1]) !== 'NOT' && wordOf(tokens[at + 2]) === 'DEFERRED') {
      if (foreignKeys.length > 0) foreignKeys.at(-1)!.isDeferred = true;
    }
  });
  const counts = (token: Token): boolean => wordOf(token) === 'AUTOINCREMENT' || token.inside?.some(counts) === true;
  return { hasCounter: tokens.some(counts), checks, foreignKeys };
}

export function readTriggerText(name: string, sql: string): Trigger {
  const words = tokensOf(sql).map(wordOf);
  const at = words.findIndex((word) => word === 'INSERT' || word === 'UPDATE' || word === 'DELETE');
  const timing = words[at - 1] === 'AFTER' ? 'after' : words[at - 1] === 'OF' ? 'instead' : 'before';
  return { name, kind: 'trigger', timing, events: [words[at]!.toLowerCase() as Trigger['events'][number]] };
}
