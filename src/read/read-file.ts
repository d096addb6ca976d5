import { basename } from 'node:path';
import { FixtureError, messageOf } from '../support/errors';
import { emptySet } from './empty-set';
import { parseFileName } from './file-name';
import type * as Items from '../fixtures-cli/read/read-items';
import { isModuleName, looksLikeItems } from '../fixtures-cli/read/recognise';
import { readDocuments } from './formats/read-documents';
import { readOneRecord } from './formats/read-one-record';
import type * as Table from './formats/read-table';
import { namesForClass } from './formats/settings';
import { readSource } from './read-source';
import { readText } from './read-text';
import type { FixtureFile, RecordSet, TemplateContext } from './record-set';
import type { Source } from './source';

/** A file's records. It never throws: a fault becomes the `failure` of a set, or the `fault` of a record. */
export async function readFixtureFile(file: FixtureFile, context: TemplateContext): Promise<RecordSet[]> {
  let text = '';
  try {
    text = file.text ?? readText(file);
    if (isModuleName(file.absolutePath) || looksLikeItems(text)) {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads this format only for those who use it
      const sets = await (require('../fixtures-cli/read/read-items') as typeof Items).readItems(file, text, context);
      if (sets) return sets;
    }
    const source = readSource({ absolutePath: file.absolutePath, file: file.file, text }, context);
    if (source.slots) await source.slots.settle();
    return readFormat(source, file);
  } catch (cause) {
    const place = { file: file.file, line: 1 };
    const error =
      cause instanceof FixtureError
        ? cause
        : new FixtureError('UNREADABLE_FILE', `The file cannot be read: ${messageOf(cause)}`, { place, cause });
    const set = { ...emptySet(file), failure: { error, text } };
    return entitiesSeenIn(text).map((name) => (name ? { ...set, entityNames: namesForClass(name) } : set));
  }
}

function readFormat(source: Source, file: FixtureFile): RecordSet[] {
  const { format } = parseFileName(basename(file.pathInFolder));
  if (format === 'record') return [{ ...emptySet(file), records: [readOneRecord(source, file)] }];
  if (format !== 'csv' && format !== 'tsv') return readDocuments(source, file, format === 'json' ? 'JSON' : 'YAML');
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads csv-parse only for those who use it
  const { readTable } = require('./formats/read-table') as typeof Table;
  return [{ ...emptySet(file), ...readTable(source, file, format === 'csv' ? ',' : '\t') }];
}

/** The entity that each document of an unreadable file seems to name, or `undefined` where it names none. */
function entitiesSeenIn(text: string): (string | undefined)[] {
  const documents = text.split(/^---(?=\s)/m).filter((document) => /^[ \t]*[^\s#%]/m.test(document));
  const names = documents.map((document) => {
    const start = document.search(/_fixture["']?[ \t]*:/i);
    if (start === -1) return undefined;
    const settings = document.slice(start, start + 10_000).split(/\n(?=[\w-])/, 1)[0]!;
    return /\b(?:entity|model_class)["']?[ \t]*:[ \t]*["']?([\p{L}\p{N}_.:$-]+)/iu.exec(settings)?.[1];
  });
  return names.length > 0 ? [...new Set(names)] : [undefined];
}
