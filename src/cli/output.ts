import { styleText } from 'node:util';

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
