import { type Command, InvalidArgumentError } from 'commander';
import type { WriteOptions } from '../capture';
import { collect, type ProjectFlags } from './command';

/** The flags of every command that writes records. */
export interface WriteFlags extends ProjectFlags, Omit<WriteOptions, 'rename' | 'onProgress'> {
  readonly rename?: readonly string[];
}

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
