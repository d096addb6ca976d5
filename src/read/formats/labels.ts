import { at, FixtureError } from '../../support/errors';
import { isNull, textOf } from '../open-value';
import type { RecordSet, SourceRecord } from '../record-set';

/** Keeps the last record of each label, in the position of the first, and warns of the others. */
export function lastOfEachLabel(all: readonly SourceRecord[]): Pick<RecordSet, 'records' | 'warnings'> {
  const byLabel = new Map<string, SourceRecord>();
  const warnings: FixtureError[] = [];
  for (const record of all) {
    const earlier = byLabel.get(record.label);
    byLabel.set(record.label, record);
    // A loop can repeat a label any number of times, and the first few warnings say it all.
    if (!earlier || warnings.length >= 100) continue;
    warnings.push(
      new FixtureError('DUPLICATE_LABEL', `The label "${record.label}" is given twice, and the last one wins.`, {
        place: record,
        hints: [`It is also at ${at(earlier)}. Rename or remove one.`],
      }),
    );
  }
  return { records: byLabel.size === all.length ? all : [...byLabel.values()], warnings };
}

/** A row of a table or list under the label in its `_label` field, if it has one. */
export function withOwnLabel(row: SourceRecord): SourceRecord {
  const given = row.fields.find(({ key }) => key.startsWith('_') && key.trim().toLowerCase() === '_label');
  if (!given) return row;
  const fields = row.fields.filter((field) => field !== given);
  const label = isNull(given.value) ? '' : textOf(given.value)?.trim();
  if (label !== undefined) return { ...row, label: label || row.label, fields };
  return { ...row, fields, fault: new FixtureError('SYNTAX_ERROR', '_label must be text.', { place: given }) };
}
