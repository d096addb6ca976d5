import { FixtureError, messageOf, type Place } from '../support/errors';
import type { Node } from '../read/node';
import { isNull, openValue } from '../read/open-value';
import { nearest } from '../support/suggest';
import type { Locals } from './case-file';
import { httpEntry } from './http/http-entry';
import { methodEntry } from './method-entry';
import { loadEntry, seedEntry, type Rows } from './row-entries';
import { entriesOf, invalidCase, itemsOf } from './settings';
import type { CheckedEntry } from './checked-entry';
import { constantEntry, environmentEntry } from './value-entries';

/** The key that tells each kind of entry. */
const kinds = new Map<string, (node: Node, locals: Locals, rows: Rows) => CheckedEntry>([
  ['load', loadEntry],
  ['type', seedEntry],
  ['class', methodEntry],
  ['object', methodEntry],
  ['const', constantEntry],
  ['env', environmentEntry],
  ['url', httpEntry],
  ['uri', httpEntry],
]);

/** Checks every entry, so that most faults are found before anything is applied. */
export function checkEntries(root: Node, locals: Locals, rows: Rows): CheckedEntry[] {
  if (openValue(root).kind !== 'list' && !isNull(root)) {
    throw invalidCase(root, 'A case file is a list of entries.', 'Start each with a dash, as in "- load: user__ann".');
  }
  return itemsOf(root).map((node) => {
    const keys = entriesOf(node, 'An entry').map(({ key }) => key);
    const read = keys.map((key) => kinds.get(key)).find(Boolean);
    if (!read) throw unknownKind(node, keys);
    let apply: CheckedEntry;
    try {
      apply = read(node, locals, rows);
    } catch (error) {
      throw atEntry(error, node);
    }
    return async (applying) => {
      try {
        await apply(applying);
      } catch (error) {
        throw atEntry(error, node);
      }
    };
  });
}

function unknownKind(place: Place, keys: string[]): FixtureError {
  const similar = keys.map((key) => nearest(key, kinds.keys())).find(Boolean);
  const summary = `An entry needs one of the keys ${[...kinds.keys()].join(', ')}.`;
  return invalidCase(place, summary, similar && `Did you mean "${similar}"?`);
}

/** Gives an error the entry's place, unless it already has one in that file. */
function atEntry(error: unknown, place: Place): FixtureError {
  if (!(error instanceof FixtureError)) {
    return new FixtureError('INVALID_CASE', `The entry failed: ${messageOf(error)}`, { place, cause: error });
  }
  if (error.file === place.file) return error;
  return new FixtureError(error.code, error.message, { place, cause: error.cause, fixture: error.fixture });
}
