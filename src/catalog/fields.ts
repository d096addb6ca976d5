import { FixtureError, type Place } from '../errors';
import { bareLetters, snakeCase } from '../inflect';
import type { Column } from '../model/column';
import type { Entity } from '../model/entity';
import type { Model } from '../model/reflect';
import { type Relation, soleForeignKey } from '../model/relation';
import type { FlawedRelation } from '../model/relation-flaws';
import { suggest } from '../suggest';
import { withSubject } from './fault-subject';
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
    const field = known.get(key);
    if (field) return field;
    if (!known.has(key)) known.set(key, this.match(entity, key.trim(), place));
    return known.get(key);
  }

  unknown(entity: Entity, key: string, place: Place, fixture: string): FixtureError {
    const flawed = flawedRelation(entity, key);
    if (flawed) {
      const summary = `${fixture}.${flawed.path} cannot be set: ${flawed.reason}.`;
      const hints = [`Remove the key, or mend ${entity.name}.${flawed.path}.`, flawed.fix];
      return new FixtureError('NOT_WRITABLE', summary, { place, fixture, hints });
    }
    const child = entity.family.find((each) => each !== entity && this.match(each, key, place));
    const fix = child
      ? `It belongs to ${child.name}. Add "${entity.discriminator?.path}: ${String(child.discriminatorValue)}" to the record.`
      : suggest(
          key,
          declaredFields(entity).map(({ path }) => path),
          'keys',
        );
    const summary = `${fixture} has the key "${key}", but ${entity.name} has no such column or relation.`;
    return withSubject(new FixtureError('UNKNOWN_KEY', summary, { place, fixture, hints: [fix] }), { key });
  }

  /** The readings of a key, from the most literal to the loosest. */
  private match(entity: Entity, key: string, place: Place | undefined): Field | undefined {
    const { code } = this.model;
    const fields = declaredFields(entity);
    const property = fields.find(({ path }) => path === key);
    if (property) return property;
    const loose = looseField(fields, key);
    if (flawedRelation(entity, key)) return namedField(fields, key) ?? loose;
    const relationId = entity.relationIds.find(({ property }) => bareLetters(property.path) === bareLetters(key));
    if (relationId) return foreignKeyField(relationId.relation) ?? loose;
    // A plain `ownerId` beside the join column `owner_id` would only swallow the value.
    if (loose?.kind === 'column' && loose.column.isForeignKey) return loose;

    // A setter often stands in front of a column that has its name in the database, or nearly: `_password`.
    const extra = spellingsOf(key).find((path) => code.takesField(entity, path));
    const isDeclared = extra !== undefined && code.declaresField(entity, extra);
    const named = isDeclared && extra === key ? undefined : namedField(fields, key);
    const found = named ?? (isDeclared ? undefined : loose) ?? this.linkField(entity, key, place);
    return found ?? (extra === undefined ? undefined : { kind: 'extra', path: extra });
  }

  /** A key that stands for a link although it is no relation. */
  private linkField(entity: Entity, key: string, place: Place | undefined): Field | undefined {
    const field = polymorphicField(entity, key);
    const through = field ? undefined : this.throughLists.find(entity, key, place);
    return through ? { kind: 'through', path: through.key, through } : field;
  }
}

function flawedRelation({ flawedRelations }: Entity, key: string): FlawedRelation | undefined {
  return flawedRelations.find(({ path }) => bareLetters(path) === bareLetters(key));
}

function namesOf(field: Field): string[] {
  return field.kind === 'column' ? [field.path, field.column.name] : [field.path];
}

/** A key as typed, and in camelCase: `Plain Password` and `plain_password` also give `plainPassword`. */
function spellingsOf(key: string): string[] {
  return [key, snakeCase(key).replace(/(?<=[^.])[_\s-]+(\w)/g, (_, letter: string) => letter.toUpperCase())];
}

/** The field that has a key as its name in the database, or as the snake_case of either name. */
function namedField(fields: readonly Field[], key: string): Field | undefined {
  return (
    fields.find((field) => namesOf(field).includes(key)) ??
    fields.find((field) => namesOf(field).map(snakeCase).includes(key))
  );
}

/** The one field that has a key's letters, whatever their case and whatever stands between them. */
function looseField(fields: readonly Field[], key: string): Field | undefined {
  const letters = bareLetters(key);
  const fitting = fields.filter((field) => namesOf(field).map(bareLetters).includes(letters));
  return letters && new Set(fitting.map(({ path }) => path)).size === 1 ? fitting[0] : undefined;
}

/** A `@RelationId` of a belongs-to is a name for its foreign key. That of a list can only be read. */
function foreignKeyField(relation: Relation): Field | undefined {
  const column = soleForeignKey(relation);
  return column && { kind: 'column', path: column.path, column };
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
