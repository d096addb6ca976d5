import { styleText } from 'node:util';
import { messageOf } from '../errors';

type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan';

/** Data, for stdout. */
export function print(text: string): void {
  process.stdout.write(text.endsWith('\n') ? text : `${text}\n`);
}

/** A message, for stderr. */
export function say(text: string): void {
  process.stderr.write(`${text}\n`);
}

export function hasColor(stream: NodeJS.WriteStream): boolean {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return false;
  return FORCE_COLOR ? !['0', 'false'].includes(FORCE_COLOR) : stream.isTTY && TERM !== 'dumb';
}

export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stderr): string {
  return hasColor(stream) ? styleText(style, text, { validateStream: false }) : text;
}

/** As in "1 fixture" and "2 fixtures". */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Numbers by name, as two columns. */
export function countsTable(counts: Iterable<readonly [string, number]>): string {
  const rows = [...counts];
  const width = Math.max(...rows.map(([name, count]) => name.length + String(count).length)) + 2;
  return rows.map(([name, count]) => name + String(count).padStart(width - name.length)).join('\n');
}

export function reportError(error: unknown, isVerbose: boolean): void {
  const { name, code } = Object(error) as { name?: string; code?: string };
  const isOurs = name === 'FixtureError';
  const lines = [`${paint('red', isOurs ? `error ${code}` : 'error')}: ${inFlags(messageOf(error))}`];
  if (isVerbose) lines.push(...stacksOf(error));
  else if (!isOurs) lines.push('  Add --verbose to see the stack trace.');
  say(withoutPasswords(lines.join('\n')));
}

/** The guard's advice names an option, for which the command has a flag. */
function inFlags(message: string): string {
  return message.replace('pass allowDatabase: ', 'pass --allow-database ');
}

/** Stacks only: the other properties of a driver's error can hold the connection's options. */
function stacksOf(error: unknown): string[] {
  const chain = new Set<{ stack?: string; cause?: unknown }>();
  for (let each = error; each && !chain.has(each); each = (each as Error).cause) chain.add(each);
  return [...chain].map(({ stack }, index) => paint('dim', `${index > 0 ? 'Caused by: ' : ''}${stack ?? ''}`));
}

function withoutPasswords(text: string): string {
  return text.replace(/(\w:\/\/[^\s:/]*:)\S+@/g, '$1***@');
}
