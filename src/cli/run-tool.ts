import { setFlagsFromString } from 'node:v8';
import type { CaptureResult, WriteOptions } from '../capture';
import { optionsOf, type WriteFlags } from './capture-flags';
import { counted, paint, print, say } from './output';
import { statusLine } from './progress';

const MOST_NAMES = 12;

/** Runs a tool with the options that the flags stand for, shows its progress, and reports what it did. */
export async function runTool(
  flags: WriteFlags & { readonly all?: boolean },
  tool: (options: WriteOptions) => Promise<CaptureResult>,
): Promise<void> {
  // V8 would let the heap grow to several times what is in use, and a large capture holds all its rows at once.
  setFlagsFromString('--heap-growing-percent=30');
  const line = statusLine();
  // How many rows there will be is not known, so there is no bar.
  const onProgress = (rows: number, table: string): void => {
    const text = `Read ${counted(rows, 'row')}, up to ${table}`;
    // A whole database takes long enough that a log should show it moving too.
    if (flags.all && !process.stderr.isTTY) say(text);
    else line.draw(() => text, true);
  };
  const result = await tool({ ...optionsOf(flags), onProgress }).finally(() => line.end());
  report(result, flags.dryRun);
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
