import { type Command, InvalidArgumentError } from 'commander';
import type { CaptureResult, WriteOptions } from '../capture';
import { collect, type ProjectFlags } from './command';
import { counted, paint, print, say } from './output';

/** The flags of every command that writes records. */
export interface WriteFlags extends ProjectFlags, Omit<WriteOptions, 'rename' | 'onProgress'> {
  readonly rename?: readonly string[];
}

const MOST_NAMES = 12;
const REDRAW_MS = 80;

export function wholeNumber(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number from 1.');
}

/** For a repeatable flag of the form `key=value`. */
export function pair(text: string, earlier?: readonly string[]): string[] {
  if (/^[^=]+=/.test(text)) return collect(text, earlier);
  throw new InvalidArgumentError('It must have the form key=value.');
}

export function splitPair(text: string): [string, string] {
  const at = text.indexOf('=');
  return [text.slice(0, at), text.slice(at + 1)];
}

export function withWriteFlags(command: Command): Command {
  return command
    .option('--dry-run', 'show the diff, and write nothing')
    .option('--into <folder>', 'write new records to this folder')
    .option('--prefix <text>', 'start each new label with this')
    .option('--suffix <text>', 'end each new label with this')
    .option('--rename <old=new>', 'use another label in place of one (repeatable)', pair)
    .option('--ids', 'write generated keys too')
    .option('--timestamps', 'write creation and update dates and versions too')
    .option('--defaults', "write values that equal their column's default too")
    .option('--max-rows <count>', 'the most rows to read (default: 200000)', wholeNumber);
}

export function optionsOf(flags: WriteFlags): WriteOptions {
  const { into, dryRun, prefix, suffix, ids, timestamps, defaults, maxRows } = flags;
  const rename = flags.rename && Object.fromEntries(flags.rename.map(splitPair));
  return { into, dryRun, prefix, suffix, rename, ids, timestamps, defaults, maxRows };
}

/** Runs a tool with the options that the flags stand for, shows its progress, and reports what it did. */
export async function runTool(
  flags: WriteFlags,
  tool: (options: WriteOptions) => Promise<CaptureResult>,
): Promise<void> {
  const { stderr } = process;
  const isLive = stderr.isTTY && process.env.TERM !== 'dumb';
  let drawnAt = -Infinity;
  // How many rows there will be is not known, so there is no bar.
  const onProgress = (rows: number): void => {
    if (!isLive || performance.now() - drawnAt < REDRAW_MS) return;
    drawnAt = performance.now();
    stderr.write(`\rRead ${counted(rows, 'row')}\x1b[K`);
  };
  const options = { ...optionsOf(flags), onProgress };
  report(await tool(options).finally(() => isLive && stderr.write('\r\x1b[K')), flags.dryRun);
}

export function report(result: CaptureResult, dryRun = false): void {
  const { added, updated, removed, files, masked, notes, diff } = result;
  if (diff) print(diff);
  const verbs = dryRun ? ['Would add', 'Would update', 'Would remove'] : ['Added', 'Updated', 'Removed'];
  [added, updated, removed].forEach((names, index) => {
    if (names.length > 0) say(`${verbs[index]} ${counted(names.length, 'fixture')}: ${listed(names)}`);
  });
  if (masked.length > 0) say(`Masked: ${masked.join(', ')}. To keep a column, set it to false in capture.sanitize.`);
  for (const note of notes) say(`${paint('yellow', 'note')}: ${note}`);
  say(files.length === 0 ? 'No fixture file needs to change.' : `${dryRun ? 'Would write' : 'Wrote'} ${listed(files)}`);
}

function listed(names: readonly string[]): string {
  const more = names.length - MOST_NAMES;
  return names.slice(0, MOST_NAMES).join(', ') + (more > 0 ? `, and ${more.toLocaleString('en-US')} more` : '');
}
