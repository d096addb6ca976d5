import { Script } from 'node:vm';
import { FixtureError, messageOf } from '../../support/errors';
import { suggest } from '../../support/suggest';
import { excerpt } from '../source';
import type { SourceFile } from '../read-text';
import { newlinesIn, type Token } from './scan';

const rubyPatterns = [
  /^\s*end\s*$|^\s*(elsif|unless|require)\s+[^\s(=]|^\s*if\s+[^\s(]/,
  /\bdo\s*(\|[\w, ]*\|)?\s*$|\{\s*\|[\w, ]+\|/,
  /\b\d+\.(times|upto|(second|minute|hour|day|week|month|year)s?)\b/,
  /\b[A-Z]\w*::[A-Z]|[(,]\s*:[a-z_]|\bnil\b|^\s*@\w/,
  /\b(Time\.(now|zone|current|utc|parse)|Date\.(today|current|new)|DateTime\.(now|current)|SecureRandom\.|Rails\.|ENV\[)/,
  /\.(to_s|to_i|to_fs|to_json|to_yaml|from_now|strftime|upcase|downcase)\b/,
];

/** Says where a template's code does not parse. EJS reports no line, but V8 does for a script. */
export function syntaxError(file: SourceFile, tokens: readonly Token[], code: string[], cause: unknown): FixtureError {
  const tags = tokens.filter((token) => token.kind !== 'text');
  const ruby = tags.find(isRuby);
  if (ruby) return rubyError(file, ruby, cause);

  let reason = messageOf(cause).replace(/ while compiling ejs[^]*/, '');
  let row = Infinity;
  try {
    new Script(code.map((statement) => `;${statement}\n`).join(''), { filename: 'template' });
  } catch (error) {
    reason = messageOf(error);
    row = Number(/^template:(\d+)/.exec((error as Error).stack ?? '')?.[1] ?? Infinity) - 1;
  }
  let index = 0;
  for (; index < code.length && row > newlinesIn(code[index]!); index++) row -= newlinesIn(code[index]!) + 1;

  const found = tokens[index]?.kind === 'text' ? tokens[index - 1] : tokens[index];
  const token = found ?? unclosedBlock(tags) ?? tags.at(-1);
  const line = token ? token.line + (token === tokens[index] ? Math.min(row, newlinesIn(token.text)) : 0) : 1;
  let hint: string | undefined;
  if (!found) hint = 'A block that opens here may lack its end, such as <% } %> or <% }) %>.';
  else if (/\bawait\b/.test(found.text)) hint = 'Leave out "await": a promise that <%= %> gives is awaited for you.';
  return new FixtureError('TEMPLATE_ERROR', `The template is not valid JavaScript: ${reason}`, {
    place: { file: file.file, line },
    cause,
    hints: [excerpt(file, line), hint ?? commentHint(file, line)],
  });
}

/** Gives what a tag threw the tag's place. `names` are those that the template could have used. */
export function runtimeError(file: SourceFile, token: Token, names: string[], cause: unknown): FixtureError {
  const { line } = token;
  const place = { file: file.file, line };
  if (cause instanceof FixtureError) {
    return new FixtureError(cause.code, cause.message, { place, cause: cause.cause, fixture: cause.fixture });
  }
  if (isRuby(token)) return rubyError(file, token, cause);
  const unknown = /^(\S+) is not defined$/.exec(messageOf(cause))?.[1];
  return new FixtureError('TEMPLATE_ERROR', `The template failed: ${messageOf(cause)}`, {
    place,
    cause,
    hints: [excerpt(file, line), unknown && unknownNameHint(unknown, names), commentHint(file, line)],
  });
}

function unknownNameHint(name: string, names: string[]): string {
  if (name === '$LABEL') return '$LABEL is replaced in the text of a value. Write it outside the tag.';
  return `${suggest(name, names, 'names')} Your own values and helpers go in "locals".`;
}

function isRuby(token: Token): boolean {
  const code = token.text.slice(0, 1000).replace(/"[^"\n]*"|'[^'\n]*'|`[^`]*`|\/\/.*/g, '""');
  return rubyPatterns.some((pattern) => pattern.test(code));
}

function rubyError(file: SourceFile, { line }: Token, cause: unknown): FixtureError {
  return new FixtureError('TEMPLATE_ERROR', 'This tag looks like Ruby, but templates are JavaScript (EJS).', {
    place: { file: file.file, line },
    cause,
    hints: [
      excerpt(file, line),
      "Write ago(3, 'days') for 3.days.ago, now for Time.now, and identify('user__ann') for a fixture's key.",
      'A loop is <% for (let i = 1; i <= 3; i++) { %> … <% } %>.',
    ],
  });
}

function commentHint(file: SourceFile, line: number): string | undefined {
  if (!/^\d+ \|\s+#/.test(excerpt(file, line) ?? '')) return undefined;
  return 'Tags run inside # comments too. To turn one off, start it with <%#.';
}

function unclosedBlock(tags: readonly Token[]): Token | undefined {
  const open: Token[] = [];
  for (const tag of tags) {
    for (const [brace] of tag.text.matchAll(/[{}]/g)) {
      if (brace === '{') open.push(tag);
      else open.pop();
    }
  }
  return open.at(-1);
}
