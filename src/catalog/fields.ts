import { FixtureError, type Place } from '../errors';
import { bareLetters, snakeCase } from '../inflect';
import type { Column } from '../model/column';
import type { Entity } from '../model/entity';
import type { Model } from '../model/reflect';
import type { Relation } from '../model/relation';
import { suggest } from '../suggest';
import { type Through, ThroughLists } from './through';

/** What a key of a record names. `path` is its one spelling. */
export type Field = { readonly path: string } & (
  | { readonly kind: 'column'; readonly column: Column }
  | { readonly kind: 'relation'; readonly relation: Relation }
  | { readonly kind: 'polymorphic'; readonly typeColumn: Column; readonly idColumn: Column }
  | { readonly kind: 'through'; readonly through: Through }
  | { readonly kind: 'embedded' }
  | { readonly kind: 'extra' }
);

/** Matches the keys of records to entities. */
export class Fields {
  private readonly known = new Map<Entity, Map<string, Field | undefined>>();
  private readonly throughLists: ThroughLists;

  constructor(
    private readonly model: Model,
    through: Readonly<Record<string, string>>,
  ) {
    this.throughLists = new ThroughLists(model, through);
  }

  find(entity: Entity, key: string, place?: Place): Field | undefined {
    let known = this.known.get(entity);
    if (!known) this.known.set(entity, (known = new Map<string, Field | undefined>()));
    if (!known.has(key)) known.set(key, this.match(entity, key.trim(), place));
    return known.get(key);
  }

  unknown(entity: Entity, key: string, place: Place, fixture: string): FixtureError {
    const child = entity.family.find((each) => each !== entity && this.match(each, key, place));
    const fix = child
      ? `It belongs to ${child.name}. Add "${entity.discriminator?.path}: ${String(child.discriminatorValue)}" to the record.`
      : suggest(
          key,
          declaredFields(entity).map(({ path }) => path),
          'keys',
        );
    const summary = `${fixture} has the key "${key}", but ${entity.name} has no such column or relation.`;
    return new FixtureError('UNKNOWN_KEY', summary, { place, fixture, hints: [fix] });
  }

  private match(entity: Entity, key: string, place: Place | undefined): Field | undefined {
    const fields = declaredFields(entity);
    const namesOf = (field: Field): string[] => [field.path, ...(field.kind === 'column' ? [field.column.name] : [])];
    const exact =
      fields.find((field) => field.path === key) ??
      fields.find((field) => namesOf(field).includes(key)) ??
      fields.find((field) => namesOf(field).some((name) => snakeCase(name) === key));
    if (exact) return exact;
    // A setter often stands beside a column of nearly the same name, such as `_password`.
    const extra = [key, key.replace(/_+(\w)/g, (_, letter: string) => letter.toUpperCase())].find((name) =>
      this.model.hooks.takesField(entity, name),
    );
    const letters = bareLetters(key);
    const loose = fields.filter((field) => namesOf(field).some((name) => bareLetters(name) === letters));
    if (extra === undefined && letters && new Set(loose.map(({ path }) => path)).size === 1) return loose[0];
    const relationId = entity.relationIds.find(({ property }) => bareLetters(property.path) === letters);
    const [column, ...more] = relationId?.relation.kind === 'belongs-to' ? relationId.relation.join.from.columns : [];
    if (column && more.length === 0) return { kind: 'column', path: column.path, column };
    if (relationId) return undefined;
    const polymorphic = polymorphicField(entity, key);
    if (polymorphic) return polymorphic;
    const through = this.throughLists.find(entity, key, place);
    if (through) return { kind: 'through', path: through.key, through };
    return extra === undefined ? undefined : { kind: 'extra', path: extra };
  }
}

/** Relations come first: a join column may have its relation's name. */
function declaredFields(entity: Entity): Field[] {
  const { relations, columns } = entity;
  const embeddedPaths = [...relations, ...columns.filter((column) => column.property)].flatMap(({ path }) =>
    [...path.matchAll(/\./g)].map((dot) => path.slice(0, dot.index)),
  );
  return [
    ...relations.map((relation): Field => ({ kind: 'relation', path: relation.path, relation })),
    ...columns.map((column): Field => ({ kind: 'column', path: column.path, column })),
    ...[...new Set(embeddedPaths)].map((path): Field => ({ kind: 'embedded', path })),
  ];
}

function polymorphicField({ columns }: Entity, key: string): Field | undefined {
  const named = (suffix: string): Column | undefined =>
    columns.find(({ path, name }) => [path, name].map(bareLetters).includes(bareLetters(key) + suffix));
  const [typeColumn, idColumn] = [named('type'), named('id')];
  if (!typeColumn || !idColumn || !bareLetters(key)) return undefined;
  return { kind: 'polymorphic', path: typeColumn.path.replace(/_?type$/i, ''), typeColumn, idColumn };
}
