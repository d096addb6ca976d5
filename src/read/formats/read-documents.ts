import { at, FixtureError, type Place } from '../../support/errors';
import { emptySet } from '../empty-set';
import { labelPrefixOf } from '../file-name';
import { faultCounter } from '../limits';
import type { Node } from '../node';
import { isNull, openValue, textOf } from '../open-value';
import type { FixtureFile, RecordSet, SourceRecord } from '../record-set';
import type { Source } from '../source';
import { buildTree, type Tree } from '../yaml/build-tree';
import { lastOfEachLabel, withOwnLabel } from './labels';
import { isSettingsKey, namesForClass, readSettings } from './settings';

/** A YAML or JSON file: one set for each document that holds something, or one empty set. */
export function readDocuments(source: Source, file: FixtureFile, language: 'YAML' | 'JSON'): RecordSet[] {
  const { roots, faults } = buildTree(source, language);
  const documents = roots.filter((root) => !isNull(root)).map(openValue);
  if (documents.length === 0) return [emptySet(file)];
  return documents.map((root, index) => {
    const set = index === 0 ? emptySet(file) : { ...emptySet(file), file: root.file, line: root.line };
    try {
      return { ...set, ...readDocument(root, faults, file) };
    } catch (error) {
      if (!(error instanceof FixtureError)) throw error;
      const entityNames = namedEntity(root) ?? set.entityNames;
      return { ...set, entityNames, failure: { error, text: source.origin.text } };
    }
  });
}

function readDocument(root: Node, faults: Tree['faults'], file: FixtureFile): Partial<RecordSet> {
  const counted = faultCounter();
  const recordOf = (label: string, place: Place, value: Node): SourceRecord => {
    const record = toRecord(label, place, value, faults.get(value));
    counted(record.fault);
    return record;
  };
  if (root.kind === 'list') {
    const prefix = labelPrefixOf(file);
    const rows = root.items.map((item, index) => recordOf(`${prefix}_${index + 1}`, item, item));
    return lastOfEachLabel(rows.map(withOwnLabel));
  }
  if (root.kind !== 'map') throw notARecord(root, 'The file must hold records under their labels.', 'jeremy');

  const [given, second] = root.entries.filter((entry) => isSettingsKey(entry.key));
  if (given && second) {
    throw new FixtureError('CONFLICT', '_fixture is given twice.', {
      place: second,
      hints: [`It is also at ${at(given)}. To start the records of another entity, put a line of --- above it.`],
    });
  }
  const fault = given && faults.get(given.value);
  if (fault) throw fault;
  const { entityNames, ignore, defaults, match } = readSettings(given?.value);
  const records: SourceRecord[] = [];
  for (const entry of root.entries) {
    if (entry !== given && !ignore.has(entry.key)) records.push(recordOf(entry.key, entry, entry.value));
  }
  const named = given && entityNames && { entityNames, file: given.file, line: given.line };
  return { ...named, ...(match && { match }), defaults, ...lastOfEachLabel(records) };
}

function toRecord(label: string, place: Place, value: Node, fault: FixtureError | undefined): SourceRecord {
  const { file, line } = place;
  const body = openValue(value);
  if (!fault && label === '') fault = notARecord(place, 'The record has an empty label.', 'jeremy');
  if (!fault && (body.tag || (body.kind !== 'map' && !isNull(body)))) {
    const found = body.tag ? `a !${body.tag} value` : body.kind === 'list' ? 'a list' : 'a single value';
    fault = notARecord(place, `The record "${label}" must be a map of keys and values, but it is ${found}.`, label);
  }
  const fields = body.kind === 'map' ? body.entries : [];
  return fault ? { file, line, label, fields, fault } : { file, line, label, fields };
}

function notARecord(place: Place, summary: string, label: string): FixtureError {
  const hints = ['Indent the keys under the label, with a space after each colon:', `  ${label}:\n    name: Jeremy`];
  return new FixtureError('SYNTAX_ERROR', summary, { place, hints });
}

/** The entity of a document whose `_fixture` is faulty in some other way. */
function namedEntity(root: Node): string[] | undefined {
  const settings = root.kind === 'map' ? root.entries.find((entry) => isSettingsKey(entry.key))?.value : undefined;
  const entries = settings?.kind === 'map' ? settings.entries : [];
  const value = entries.find(({ key }) => /^(entity|model_class)$/i.test(key))?.value ?? settings;
  const name = value && textOf(value);
  return name ? namesForClass(name) : undefined;
}
