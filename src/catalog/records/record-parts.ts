import { isDeepStrictEqual } from 'node:util';
import { at, type Place } from '../../support/errors';
import { snakeCase } from '../../support/inflect';
import type { Entity } from '../../model/entity';
import { namesForClass } from '../../read/formats/settings';
import type { Entry, Node } from '../../read/node';
import { entriesOf, isNull, openValue } from '../../read/open-value';
import { scalarText, toData } from '../../read/to-data';
import { suggest } from '../../support/suggest';
import { CAPTURED_KEY, readCapturedKey } from './captured-key';
import { type Field, type Fields, isSameField } from './fields';
import type { Fixture, StatedKey } from '../fixture';
import { referencesOf } from '../links/references';
import { columnValue } from '../values/column-value';
import { symbolName } from '../values/ruby-words';

/** Settles which entity of a single-table hierarchy a fixture is, from one part of its record. */
export function narrow(
  fixture: Fixture,
  entity: Entity,
  entries: readonly Entry[],
  place: Place,
  fields: Fields,
): void {
  const { discriminator, root } = entity;
  if (!discriminator) return;
  const become = (wanted: Entity, where: Place): void => {
    if (fixture.entity.includes(wanted)) fixture.entity = wanted;
    if (wanted.includes(fixture.entity)) return;
    const summary = `"${fixture.label}" is a ${wanted.name} here, but a ${fixture.entity.name} at ${at(fixture.place)}.`;
    throw fixture.error('CONFLICT', summary, where, ['Entities that share a table share their labels. Rename one.']);
  };
  become(entity, place);
  for (const entry of entries) {
    const field = fields.find(root, entry.key, entry);
    if (field?.kind !== 'column' || field.column.role !== 'discriminator' || isNull(entry.value)) continue;
    const text = String(comparable(entry.value, fixture.label));
    const wanted = [text, ...namesForClass(symbolName(entry.value) ?? text)]
      .map((each) => entity.discriminatedBy(each) ?? root.family.find(({ name }) => name === each))
      .find(Boolean);
    if (!wanted) {
      const fix = suggest(
        text,
        root.family.map((each) => String(each.discriminatorValue)),
        'values',
      );
      throw fixture.error(
        'INVALID_VALUE',
        `${fixture.name}.${entry.key}: no kind of ${root.name} is "${text}".`,
        entry,
        [fix],
      );
    }
    become(wanted, entry);
  }
}

/** Adds one part of a record to its fixture, and tells `onReferences` of each key that holds labels. */
export function addPart(
  fixture: Fixture,
  entries: readonly Entry[],
  isDefault: boolean,
  fields: Fields,
  onReferences?: (fixture: Fixture, statedKey: StatedKey) => void,
  prefix = '',
): void {
  for (const entry of entries) {
    try {
      const key = prefix ? prefix + entry.key : entry.key;
      if (key === CAPTURED_KEY) {
        readCapturedKey(fixture, entry);
        continue;
      }
      const field = fields.find(fixture.entity, key, entry);
      if (!field) throw fields.unknown(fixture.entity, key, entry, fixture.name);
      if (field.kind === 'embedded') {
        const inner = embeddedEntries(fixture, entry, field.path);
        addPart(fixture, inner, isDefault, fields, onReferences, `${field.path}.`);
        continue;
      }
      const position = positionOf(field, fixture.statedKeys);
      const earlier = position === -1 ? undefined : fixture.statedKeys[position];
      if (earlier && (isDefault || earlier.entry === entry)) continue;
      const statedKey = { field, entry, isDefault };
      if (!earlier) fixture.statedKeys.push(statedKey);
      else if (earlier.isDefault) fixture.statedKeys[position] = statedKey;
      if (holdsLabels(field)) onReferences?.(fixture, statedKey);
      if (earlier && !earlier.isDefault && !agree(field, earlier.entry, entry, fixture)) {
        const summary = `${fixture.name}.${field.path} has one value here and another at ${at(earlier.entry)}.`;
        throw fixture.error('CONFLICT', summary, entry, ['Keep one of them.']);
      }
    } catch (error) {
      fixture.addFault(error);
    }
  }
  // The copy drops the spare room that an array gains as it grows.
  fixture.statedKeys = fixture.statedKeys.slice();
}

function positionOf(field: Field, statedKeys: readonly StatedKey[]): number {
  for (let position = 0; position < statedKeys.length; position++)
    if (isSameField(statedKeys[position]!.field, field)) return position;
  return -1;
}

function embeddedEntries(fixture: Fixture, entry: Entry, path: string): readonly Entry[] {
  const node = openValue(entry.value);
  if (node.kind === 'map') return node.entries;
  if (isNull(node)) {
    const inside = fixture.entity.columns.filter((column) => column.path.startsWith(`${path}.`) && column.isNullable);
    return inside.map((column) => ({ ...entry, key: column.path.slice(path.length + 1) }));
  }
  if (node.kind === 'value' && typeof node.value === 'object') return entriesOf(node.value!, node);
  const summary = `${fixture.name}.${path} is an embedded object, so it needs a map of its keys.`;
  throw fixture.error('INVALID_VALUE', summary, entry);
}

function comparable(node: Node, label: string): unknown {
  if (node.kind === 'scalar') return scalarText(node, label);
  const data = toData(node, label);
  return /^(number|bigint|boolean)$/.test(typeof data) ? String(data) : data;
}

function holdsLabels({ kind }: Field): boolean {
  return kind === 'relation' || kind === 'through' || kind === 'polymorphic';
}

/** Two spellings can mean one value: `yes` and `true`, or a label alone and with its attributes. */
function agree(field: Field, one: Entry, other: Entry, fixture: Fixture): boolean {
  const meaningOf = (entry: Entry): unknown => {
    if (holdsLabels(field) && !entry.value.tag) return labelsIn(entry, field, fixture);
    if (field.kind !== 'column') return comparable(entry.value, fixture.label);
    try {
      const { value, stored } = columnValue(entry.value, field.column, fixture.label);
      return value ?? stored;
    } catch {
      return comparable(entry.value, fixture.label);
    }
  };
  return isDeepStrictEqual(meaningOf(one), meaningOf(other));
}

function labelsIn(entry: Entry, field: Field, fixture: Fixture): Set<string> {
  const prefix = field.kind === 'relation' ? `${snakeCase(field.relation.target.name)}__` : '';
  const bare = (text: string): string => (text.startsWith(prefix) ? text.slice(prefix.length) : text.replace(/^:/, ''));
  return new Set(referencesOf(fixture, entry, true).map(({ text }) => bare(text)));
}
