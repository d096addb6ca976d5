import { bareBelongsTo } from '../../model/relation';
import { Join } from '../../model/table';
import type { Entry } from '../../read/node';
import type { Field } from '../records/fields';
import type { Fixture, Link } from '../fixture';
import { referencesOf } from './references';
import type { Registry } from '../registry';

export type PolymorphicField = Extract<Field, { kind: 'polymorphic' }>;

/** Reads `george (Animal)`: a link through the id column, and the text for the type column. */
export function polymorphicLink(
  fixture: Fixture,
  field: PolymorphicField,
  entry: Entry,
  registry: Registry,
): { link: Link; typeName: string } | undefined {
  const [reference] = referencesOf(fixture, entry, false);
  if (!reference) return undefined;
  const invalid = (summary: string, fix?: string): Error =>
    fixture.error('INVALID_REFERENCE', `${fixture.name}.${entry.key} ${summary}`, entry, [fix]);

  const { text, given } = reference;
  const typed = given ? { label: text, typeName: given.entity.name } : labelAndType(text);
  if (!typed) {
    throw invalid("is polymorphic, so it needs the record's entity too.", `Write: ${entry.key}: ${text} (EntityName)`);
  }
  const { label, typeName } = typed;
  const target = given?.entity ?? registry.model.names.get(typeName, entry);
  const { idColumn } = field;
  const [key, ...more] = target.table.key.columns;
  if (!key || more.length > 0) throw invalid(`cannot hold the composite key of ${target.name}.`);
  const [held, needed] = [idColumn.type, key.type];
  if ((held.kind === 'integer') !== (needed.kind === 'integer') && held.kind !== 'text') {
    throw invalid(`cannot hold the ${needed.name} key of ${target.name}, because ${idColumn.path} is ${held.name}.`);
  }

  const { table } = fixture.entity;
  const join = new Join(table.lookup([table.columns[idColumn.index]!]), target.table.key);
  const targets = registry.targetsOf(fixture, entry.key, target, { ...reference, text: label }, false);
  return { link: { relation: bareBelongsTo(field.path, target, join), targets, place: entry }, typeName };
}

/** A label may have brackets of its own, so the last pair holds the type. */
export function labelAndType(typed: string): { label: string; typeName: string } | undefined {
  const text = typed.trim();
  const open = text.lastIndexOf('(');
  if (open < 1 || !text.endsWith(')')) return undefined;
  return { label: text.slice(0, open).trim(), typeName: text.slice(open + 1, -1).trim() };
}
