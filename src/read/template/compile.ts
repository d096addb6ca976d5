import * as ejs from 'ejs';
import type { SourceFile } from '../read-text';
import { scan, type Token } from './scan';
import { syntaxError } from './template-error';

/** What a compiled template calls. Each number is an index into its tokens. */
export interface Writer {
  at(index: number): void;
  text(index: number): void;
  value(index: number, value?: unknown): void;
  raw(index: number, value?: unknown): void;
}

export interface Template {
  readonly file: SourceFile;
  readonly tokens: readonly Token[];
  run(scope: Record<string, unknown>, writer: Writer): void;
}

export function compile(file: SourceFile): Template {
  const tokens = scan(file);
  const statements = tokens.map(statementFor);
  try {
    const run = ejs.compile(statements.map((code) => `<% ${code} %>`).join(''), { compileDebug: false });
    return { file, tokens, run: (scope, writer) => void run({ ...scope, __writer: writer }) };
  } catch (cause) {
    throw syntaxError(file, tokens, statements, cause);
  }
}

/** The code keeps its line breaks and gains one at its end, which closes a `//` comment. */
function statementFor({ kind, text }: Token, index: number): string {
  if (kind === 'text') return `__writer.text(${index})\n`;
  if (kind === 'statement') return `__writer.at(${index}); ${text}\n`;
  return `__writer.at(${index}); __writer.${kind}(${index}, (${text.replace(/;(\s*)$/, '$1')}\n))`;
}
