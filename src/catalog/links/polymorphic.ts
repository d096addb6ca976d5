import type { Entity } from '../../model/entity';
import { bareBelongsTo, type Relation } from '../../model/relation';
import { Join } from '../../model/table';
import type { Entry } from '../../read/node';
import type { PolymorphicField } from '../records/fields';
import type { Fixture, Link } from '../fixture';
import { referencesOf, referencesOrNone } from './references';
import type { Registry } from '../registry';
import { isNil, symbolName } from '../values/ruby-words';
import { textOf } from '../values/text-of';

/**
 * Reads `george (Animal)`, or `george` beside a key for the type. It gives a link through the id column, and the text
 * for the type column unless that key gives it.
 */
export function polymorphicLink(
  fixture: Fixture,
  field: PolymorphicField,
  entry: Entry,
  registry: Registry,
): { link?: Link; typeName?: string | null } {
  const [reference] = referencesOf(fixture, entry, false);
  const statedType = fixture.statedKeys.find(
    (each) => each.field.kind === 'column' && each.field.column.index === field.typeColumn.index,
  )?.entry.value;
  const typeBeside = statedType && (symbolName(statedType) ?? textOf(statedType, fixture.label));
  const { names } = registry.model;
  const isLabel = (text: string): boolean =>
    names.matches(typeBeside ?? '').some((entity) => registry.find(entity, text));
  if (!reference || (isNil(entry.value) && field.idColumn.isNullable && !isLabel('nil')))
    return statedType ? {} : { typeName: null };
  const invalid = (summary: string, fix?: string): Error =>
    fixture.error('INVALID_REFERENCE', `${fixture.name}.${entry.key} ${summary}`, entry, [fix]);

  const { text, given } = reference;
  const own = given ? { label: text, typeName: given.entity.name } : isLabel(text) ? undefined : labelAndType(text);
  const typed = own ?? (typeBeside && !reference.inline ? { label: text, typeName: typeBeside } : undefined);
  if (!typed) {
    throw invalid("is polymorphic, so it needs the record's entity too.", `Write: ${entry.key}: ${text} (EntityName)`);
  }
  const { label, typeName } = typed;
  const target = given?.entity ?? names.get(typeName, own ? entry : statedType);
  const { idColumn } = field;
  const [key, ...more] = target.table.key.columns;
  if (!key || more.length > 0) throw invalid(`cannot hold the composite key of ${target.name}.`);
  const [held, needed] = [idColumn.type, key.type];
  if ((held.kind === 'integer') !== (needed.kind === 'integer') && held.kind !== 'text') {
    throw invalid(`cannot hold the ${needed.name} key of ${target.name}, because ${idColumn.path} is ${held.name}.`);
  }

  const targets = registry.targetsOf(fixture, entry.key, target, { ...reference, text: label }, false);
  const link = { relation: relationTo(target, fixture.entity, field), targets, place: entry };
  return own ? { link, typeName } : { link };
}

/** Whether a polymorphic key gives a label alone, so that the type has to come from another key. */
export function leavesTypeOpen(fixture: Fixture, entry: Entry): boolean {
  const [reference] = isNil(entry.value) ? [] : referencesOrNone(fixture, entry, false);
  return reference !== undefined && !reference.given && !labelAndType(reference.text);
}

/** The belongs-to that a polymorphic pair of columns is when its type names `target`. */
export function relationTo(target: Entity, { table }: Entity, { path, idColumn }: PolymorphicField): Relation {
  return bareBelongsTo(path, target, new Join(table.lookup([table.columns[idColumn.index]!]), target.table.key));
}

/** A label may have brackets of its own, so the last pair holds the type. */
export function labelAndType(typed: string): { label: string; typeName: string } | undefined {
  const text = typed.trim();
  const open = text.lastIndexOf('(');
  if (open < 1 || !text.endsWith(')')) return undefined;
  return { label: text.slice(0, open).trim(), typeName: text.slice(open + 1, -1).trim() };
}
