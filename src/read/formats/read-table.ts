import { basename } from 'node:path';
import { parse } from 'csv-parse/sync';
import { FixtureError, messageOf, type Place } from '../../support/errors';
import { labelPrefixOf, parseFileName } from '../file-name';
import { faultCounter, limitPieces } from '../limits';
import type { Entry, Node } from '../node';
import type { FixtureFile, RecordSet, SourceRecord } from '../record-set';
import { excerpt, type Source } from '../source';
import { findLayout } from './csv-layout';
import { lastOfEachLabel, withOwnLabel } from './labels';

/** `null` is a cell with nothing in it, and `''` one with only quotes. */
type Cell = string | null;

interface Row {
  readonly cells: readonly Cell[];
  readonly row: number;
}

/** A CSV or TSV file: a header of keys, and a record in each row. */
export function readTable(source: Source, file: FixtureFile, usual: string): Pick<RecordSet, 'records' | 'warnings'> {
  const { delimiter, headerRow } = findLayout(source.text, usual, parseFileName(basename(file.pathInFolder)).stem);
  const [header, ...rows] = parseRows(source, delimiter, headerRow);
  if (!header) return { records: [], warnings: [] };
  const keys = keysOf(source, header);
  const prefix = labelPrefixOf(file);
  const counted = faultCounter();

  const records = rows.map(({ cells, row }, index): SourceRecord => {
    const place = source.placeOf(row);
    const label = `${prefix}_${index + 1}`;
    const fields: Entry[] = [];
    let fault = counted(widthFault(keys, cells, delimiter, place));
    cells.forEach((cell, column) => {
      const key = keys[column];
      if (!key) return;
      try {
        const value = cellNode(source, cell, place, delimiter === ';');
        fields.push({ file: place.file, line: place.line, key, value });
      } catch (error) {
        if (!(error instanceof FixtureError) || error.code === 'LIMIT_EXCEEDED') throw error;
        counted(error);
        fault ??= error;
      }
    });
    const record = { file: place.file, line: place.line, label, fields };
    return withOwnLabel(fault ? { ...record, fault } : record);
  });
  const set = lastOfEachLabel(records);
  const last = rows.at(-1);
  if (!last || rows.length < 3 || !looksLikeTotals(last)) return set;
  const warning = new FixtureError('SYNTAX_ERROR', 'The last row looks like totals, but it is loaded as a record.', {
    place: source.placeOf(last.row),
    hints: ['Remove it. If it is a record, move it up.'],
  });
  return { ...set, warnings: [...set.warnings, warning] };
}

function looksLikeTotals({ cells }: Row): boolean {
  const [name, ...others] = cells.filter(Boolean);
  return /^((grand )?totals?|sum):?$/i.test(name!) && others.every((cell) => /^-?[\d.,\s]+$/.test(cell!));
}

/** The rows from the header on, without the blank ones. */
function parseRows(source: Source, delimiter: string, headerRow: number): Row[] {
  limitPieces(source.text, new RegExp(`[\\n\\u{${delimiter.codePointAt(0)!.toString(16)}}]`, 'u'), source.origin.file);
  const text = source.text.slice(source.text.split('\n', headerRow).reduce((sum, line) => sum + line.length + 1, 0));
  // A program that quotes even the header quotes every cell, so its "" says nothing more than an empty cell.
  const keepsEmptyText = text.includes('""') && !text.startsWith('"');
  const rows: Row[] = [];
  let row = headerRow;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      trim: true,
      relax_column_count: true,
      relax_quotes: true,
      // csv-parse is slow to tell whether a cell was quoted, so it is asked only where that may matter.
      cast: keepsEmptyText ? (cell, { quoting }) => (cell === '' && !quoting ? null : cell) : false,
      on_record: (cells: string[]) => {
        if (cells.some(Boolean)) rows.push({ cells: keepsEmptyText ? cells : cells.map((cell) => cell || null), row });
        row++;
        for (const cell of cells) if (cell?.includes('\n')) row += cell.split('\n').length - 1;
        return null;
      },
    });
  } catch (cause) {
    const place = source.placeOf(row);
    const { code = '' } = cause as { code?: string };
    const reason = code.includes('QUOTE') ? 'a quoted cell does not end at a closing quote' : messageOf(cause);
    throw new FixtureError('SYNTAX_ERROR', `The row cannot be read: ${reason}.`, {
      place,
      cause,
      hints: [excerpt(source.fileOf(row), place.line), 'Inside a quoted cell, write a quote twice: "5"" disk".'],
    });
  }
  return rows;
}

function keysOf(source: Source, { cells, row }: Row): string[] {
  const keys = cells.map((cell) => source.fill(cell ?? '').trim());
  const seen = new Set<string>();
  const repeated = keys.find((key) => key !== '' && seen.size === seen.add(key).size);
  if (repeated === undefined) return keys.slice(0, keys.findLastIndex((key) => key !== '') + 1);
  throw new FixtureError('CONFLICT', `The header has the key "${repeated}" twice.`, {
    place: source.placeOf(row),
    hints: ['The first row names the columns. Rename or remove one.'],
  });
}

function widthFault(keys: string[], cells: readonly Cell[], delimiter: string, place: Place): FixtureError | undefined {
  const stray = cells.findIndex((cell, column) => cell && !keys[column]);
  if (stray === -1 && cells.length >= keys.length) return undefined;
  const shown = delimiter === '\t' ? 'a tab' : `"${delimiter}"`;
  const [summary, fix] =
    stray === -1
      ? [`The row has ${cells.length} of the header's ${keys.length} cells.`, `Write ${shown} for each empty cell too.`]
      : [`Cell ${stray + 1} has no key in the header.`, `Name its column, or put quotes around a value with ${shown}.`];
  return new FixtureError('SYNTAX_ERROR', summary, { place, hints: [fix] });
}

function cellNode(source: Source, cell: Cell, { file, line }: Place, decimalComma: boolean): Node {
  if (cell === null) return { kind: 'value', file, line, value: null };
  const node = source.scalar(cell, false, file, line);
  // A number from a template tag is written with a point, whatever the file's own habit.
  return decimalComma && node.kind === 'scalar' && node.text === cell ? { ...node, decimalComma } : node;
}
