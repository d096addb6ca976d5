import { basename } from 'node:path';
import { FixtureError } from '../../support/errors';
import { parseFileName } from '../file-name';
import { limitPieces } from '../limits';
import type { Entry, Node } from '../node';
import type { FixtureFile, SourceRecord } from '../record-set';
import { excerpt, type Source } from '../source';
import { repeatedKey } from '../yaml/entries';

/** A file of `name => value` lines, labelled by its name. */
export function readOneRecord(source: Source, origin: FixtureFile): SourceRecord {
  limitPieces(source.text, /\n/, origin.file);
  const fields: Entry[] = [];
  const record = { file: origin.file, line: 1, label: parseFileName(basename(origin.pathInFolder)).stem, fields };
  try {
    source.text.split('\n').forEach((text, row) => {
      if (!/^\s*(#|$)/.test(text)) fields.push(readField(source, text, row));
    });
  } catch (fault) {
    if (!(fault instanceof FixtureError)) throw fault;
    return { ...record, fault };
  }
  const fault = repeatedKey(fields);
  return fault ? { ...record, fault } : record;
}

function readField(source: Source, text: string, row: number): Entry {
  const { file, line } = source.placeOf(row);
  const arrow = text.indexOf('=>');
  const key = arrow === -1 ? '' : source.fill(text.slice(0, arrow).trim());
  if (key === '') {
    throw new FixtureError('SYNTAX_ERROR', 'Each line of a one-record file is "name => value".', {
      place: { file, line },
      hints: [excerpt(source.fileOf(row), line), 'If this is not a fixture, move it into a folder named "files".'],
    });
  }
  const written = text.slice(arrow + 2).trim();
  const value: Node = written ? source.scalar(written, false, file, line) : { kind: 'value', file, line, value: null };
  return { file, line, key, value };
}
