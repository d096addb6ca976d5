import type * as Diff from 'diff';
import { decode } from '../../read/decode';
import { shownPath } from '../../read/file-name';
import type { FileChange } from './write-all';

/** Finding the shortest diff takes quadratic time in the lines that differ. */
const MOST_EDITS = 2000;

export function diffOf(changes: readonly FileChange[]): string {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded only for a dry run
  const { structuredPatch } = require('diff') as typeof Diff;
  const diffs = changes.map(({ path, before, after }) => {
    const file = shownPath(path);
    const [old, next] = [before, after].map((bytes) => (bytes ? decode(bytes, file) : '')) as [string, string];
    const patch = structuredPatch('', '', old, next, '', '', { context: 3, maxEditLength: MOST_EDITS });
    const hunks = (patch?.hunks ?? [oneHunk(old, next)]).map(({ oldStart, oldLines, newStart, newLines, lines }) => {
      const range = (start: number, count: number): string => `${count === 0 ? start - 1 : start},${count}`;
      return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@\n${lines.join('\n')}\n`;
    });
    return `--- ${before ? file : '/dev/null'}\n+++ ${file}\n${hunks.join('')}`;
  });
  return diffs.join('');
}

/** A plain diff that replaces everything from the first line that differs. */
function oneHunk(old: string, next: string): Diff.StructuredPatchHunk {
  const linesOf = (text: string): string[] => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const [from, to] = [linesOf(old), linesOf(next)];
  let same = 0;
  while (same < from.length && from[same] === to[same]) same++;
  const marked = (sign: string, lines: string[]): string[] =>
    lines.slice(same).map((line) => sign + line.replace(/\n$/, ''));
  const [oldLines, newLines] = [from.length - same, to.length - same];
  return {
    oldStart: same + 1,
    oldLines,
    newStart: same + 1,
    newLines,
    lines: marked('-', from).concat(marked('+', to)),
  };
}
