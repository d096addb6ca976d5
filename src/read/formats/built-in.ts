import { basename } from 'node:path';
import { emptySet } from '../empty-set';
import { type BuiltInFormat, parseFileName } from '../file-name';
import type { FixtureFile, RecordSet } from '../record-set';
import type { Source } from '../source';
import { readDocuments } from './read-documents';
import { readOneRecord } from './read-one-record';
import type * as Table from './read-table';

/** The reader of each built-in format. `file-name.ts` says which extensions stand for it. */
const readers: Record<BuiltInFormat, (source: Source, file: FixtureFile) => RecordSet[]> = {
  yaml: (source, file) => readDocuments(source, file, 'YAML'),
  json: (source, file) => readDocuments(source, file, 'JSON'),
  csv: (source, file) => readDelimited(source, file, ','),
  tsv: (source, file) => readDelimited(source, file, '\t'),
  record: (source, file) => [{ ...emptySet(file), records: [readOneRecord(source, file)] }],
};

/** The records of a file that has been through the template pass, in the format that its name stands for. */
export function readBuiltIn(source: Source, file: FixtureFile): RecordSet[] {
  const { format = 'yaml' } = parseFileName(basename(file.pathInFolder));
  return readers[format](source, file);
}

function readDelimited(source: Source, file: FixtureFile, delimiter: ',' | '\t'): RecordSet[] {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads csv-parse only for those who use it
  const { readTable } = require('./read-table') as typeof Table;
  return [{ ...emptySet(file), ...readTable(source, file, delimiter) }];
}
