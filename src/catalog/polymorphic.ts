import type { Entity } from '../model/entity';
import type { Relation } from '../model/relation';
import { Join } from '../model/table';
import type { Entry } from '../read/node';
import type { Field } from './fields';
import type { Fixture, Link } from './fixture';
import { referencesOf } from './references';
import type { Registry } from './registry';

type PolymorphicField = Extract<Field, { kind: 'polymorphic' }>;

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

  const open = reference.text.trimEnd().endsWith(')') ? reference.text.lastIndexOf('(') : -1;
  const typeName =
    reference.given?.entity.name ??
    reference.text
      .trimEnd()
      .slice(open + 1, -1)
      .trim();
  if (open < 1 && !reference.given) {
    throw invalid(
      "is polymorphic, so it needs the record's entity too.",
      `Write: ${entry.key}: ${reference.text} (EntityName)`,
    );
  }
  const target = reference.given?.entity ?? registry.model.names.get(typeName, entry);
  if (target.table.key.columns.length !== 1) throw invalid(`cannot hold the composite key of ${target.name}.`);
  const labelled = { ...reference, text: reference.text.slice(0, open).trim() };
  const targets = registry.targetsOf(fixture, entry.key, target, labelled, false);
  return { link: { relation: relationTo(target, fixture.entity, field), targets, place: entry }, typeName };
}

function relationTo(target: Entity, { table }: Entity, { path, idColumn }: PolymorphicField): Relation {
  const join = new Join(table.lookup([table.columns[idColumn.index]!]), target.table.key);
  return {
    kind: 'belongs-to',
    path,
    property: undefined,
    target,
    join,
    onward: undefined,
    isEager: false,
    inverse: undefined,
  };
}
