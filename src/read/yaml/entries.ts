import { at, FixtureError } from '../../support/errors';
import type { Entry, Node } from '../node';
import { openValue } from '../open-value';

/** The entries that `<<` brings in. In a list of maps, an earlier one wins. */
export function entriesToMerge(value: Node): readonly Entry[] {
  const opened = openValue(value);
  if (opened.kind === 'map') return opened.entries;
  return (opened.kind === 'list' ? opened.items.map(openValue) : [opened]).flatMap((item) => {
    if (item.kind === 'map') return item.entries;
    throw new FixtureError('SYNTAX_ERROR', '"<<" takes a map or a list of maps.', {
      place: value,
      hints: ['Mark a record with "name: &name", and merge it with "<<: *name".'],
    });
  });
}

/** A map's own entries, after the merged ones that it does not give itself. */
export function merge(merged: readonly Entry[], own: readonly Entry[]): Entry[] {
  const keys = new Set(own.map((entry) => entry.key));
  return merged.filter(({ key }) => keys.size < keys.add(key).size).concat(own);
}

/** The fault for the first key that is given twice. */
export function repeatedKey(entries: readonly Entry[]): FixtureError | undefined {
  // Most maps are a record's few fields, for which comparing each pair is quicker than hashing.
  const seen = entries.length > 16 ? new Set<string>() : undefined;
  for (let index = 0; index < entries.length; index++) {
    const entry = entries[index]!;
    if (seen && seen.size < seen.add(entry.key).size) continue;
    for (let earlier = 0; earlier < index; earlier++) {
      if (entries[earlier]!.key !== entry.key) continue;
      return new FixtureError('CONFLICT', `The key "${entry.key}" is given twice.`, {
        place: entry,
        hints: [`It is also at ${at(entries[earlier]!)}. Remove one, or check the indentation.`],
      });
    }
  }
  return undefined;
}
