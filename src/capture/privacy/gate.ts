import { inspect } from 'node:util';
import { FixtureError, messageOf } from '../../support/errors';
import type { RealValues } from './real-values';

/** The finished text of a file that would be committed. */
export interface Outgoing {
  readonly file: string;
  readonly text: string;
}

/**
 * The one check that every file passes, whatever route its text took. It refuses a real value that would be new to
 * the files, and gives notes on those that they held before. `earlier` gives the texts as they are on disk.
 */
export function checkOutgoing(files: Iterable<Outgoing>, real: RealValues, earlier: () => Iterable<string>): string[] {
  const notes = new Set<string>();
  let old: Set<string> | undefined;
  for (const { file, text } of real.isEmpty ? [] : files) {
    for (const [bare, name] of valuesIn(text, real)) {
      if (real.named.has(bare)) continue;
      old ??= new Set([...earlier()].flatMap((each) => [...valuesIn(each, real).keys()]));
      if (old.has(bare)) {
        notes.add(
          `${file} still holds a real value of ${name} from before, in a label or in a record that was not rewritten. ` +
            'Rebuild its set, or delete those records and capture them again.',
        );
      } else if (/^\d+$/.test(bare)) {
        // Ids and dates stand side by side in these files, so digits alone may be a coincidence.
        notes.add(`${file} has the same digits as a value of ${name}. Check that they are no copy of it.`);
      } else {
        throw new FixtureError('CAPTURE_FAILED', `No file was changed, because ${file} would hold a real ${name}.`, {
          hints: [
            'Look for it in a label, prefix or set name that you chose, and in what your sanitisers give.',
            `To allow it, put '${name}': false in capture.sanitize.`,
          ],
        });
      }
    }
  }
  return [...notes];
}

/** By their bare letters, the names of the columns that they are from. One record is searched at a time. */
function valuesIn(text: string, real: RealValues): Map<string, string> {
  const values = new Map<string, string>();
  const unescaped = (escape: string): string =>
    escape[1] === 'u' ? String.fromCharCode(parseInt(escape.slice(2), 16)) : ' ';
  for (const piece of text.split(/\n(?=\S|\s*")/)) {
    const found = real.foundIn(piece.replace(/\\(u[\da-f]{4}|[nrt\\])/g, unescaped));
    for (const { bare, owner } of found) values.set(bare, owner.name);
  }
  return values;
}

/** A message with the column's name in place of each real value. */
export function redacted(text: string, real: RealValues): string {
  return text.replace(/.+/g, (line) =>
    real.replaced(line, ({ owner, bare, start, end }) =>
      real.named.has(bare) ? line.slice(start, end) : `<${owner.name}>`,
    ),
  );
}

/** The same error, unless it or its cause shows a real value. */
export function redactedError(error: unknown, real: RealValues): unknown {
  if (real.foundIn(inspect(error, { depth: 6, maxStringLength: null }).replaceAll('\\n', ' ')).length === 0)
    return error;
  const message = real.replaced(messageOf(error), ({ owner }) => `<${owner.name}>`);
  if (!(error instanceof FixtureError)) return new FixtureError('CAPTURE_FAILED', message);
  const { file, line } = error;
  return Object.assign(new FixtureError(error.code, message), file === undefined ? {} : { file, line });
}
