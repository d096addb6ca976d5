import type { TransactionMode } from '../statements/command';
import { edited, listAt, stringOf, tokensOf } from './tokens';

const MAY_ASK = /transaction(_isolation|_read_only|\s+isolation)/i;

/** The real transaction has one mode for all. This writes the application's own into a statement that asks for it. */
export function showMode(sql: string, { level, readOnly }: TransactionMode): string {
  if ((!level && !readOnly) || !MAY_ASK.test(sql)) return sql;
  const values = new Map([
    ['transaction_isolation', level],
    ['transaction_read_only', readOnly ? 'on' : undefined],
  ]);
  const tokens = tokensOf(sql);
  const words = tokens.flatMap(({ word }) => (word === ';' ? [] : word)).join(' ');
  const shown = /^show (\w+)$/.exec(words.replace('transaction isolation level', 'transaction_isolation'))?.[1] ?? '';
  if (values.get(shown)) return `SELECT '${values.get(shown)}'::text AS ${shown}`;
  // A definition, such as a view's, would keep the value for good.
  if (tokens[0]?.word !== 'select') return sql;

  const edits = tokens.flatMap(({ word, start }, position) => {
    const before = tokens[position - 1]?.word;
    const isCall = word === 'current_setting' && tokens[position + 1]?.word === '(';
    if (!isCall || before === '.' || before === 'from') return [];
    const { items, close } = listAt(tokens, position + 1);
    const [name, more] = items[0]!;
    const value = name && !more && values.get(stringOf(name)?.toLowerCase() ?? '');
    const end = tokens[close]?.end;
    return value && end ? { start, end, text: `(SELECT '${value}'::text AS current_setting)` } : [];
  });
  return edited(sql, edits);
}
