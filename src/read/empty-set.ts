import { entityNamesOf } from './file-name';
import type { FixtureFile, RecordSet } from './record-set';

/** A set with no records, for the entity that the file's path names. */
export function emptySet(file: FixtureFile): RecordSet {
  return { file: file.file, line: 1, entityNames: entityNamesOf(file), defaults: [], records: [], warnings: [] };
}
