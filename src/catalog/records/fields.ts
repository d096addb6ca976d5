import { FixtureError, type Place } from '../../support/errors';
import { bareLetters, snakeCase } from '../../support/inflect';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { declaredMembers, memberAt, settersOf } from '../../model/members';
import type { Model } from '../../model/reflect/reflect';
import { type Relation, soleForeignKey } from '../../model/relation';
import type { FlawedRelation } from '../../model/reflect/relation-flaws';
import { suggest } from '../../support/suggest';
import { withSubject } from '../faults/fault-subject';
import { UndeclaredKey } from './undeclared-key';
import { type Through, ThroughLists } from '../links/through';

/** What a key of a record names. `path` is its one spelling. */
export type Field = { readonly path: string } &
  /** `aliases` are the key's spellings, where a hook may read a field of that name to fill the column. */
  (
    | { readonly kind: 'column'; readonly column: Column; readonly aliases?: readonly string[] }
    | { readonly kind: 'relation'; readonly relation: Relation }
    | { readonly kind: 'polymorphic'; readonly typeColumn: Column; readonly idColumn: Column }
    | { readonly kind: 'through'; readonly through: Through }
    | { readonly kind: 'embedded' }
    /** A setter or a plain field. It is `undeclared` if only running the entity's code can tell that there is one. */
    | { readonly kind: 'extra'; readonly undeclared?: UndeclaredKey }
  );

export type PolymorphicField = Extract<Field, { kind: 'polymorphic' }>;

/** Matches the keys of records to entities. */
export class Fields {
  private readonly known = new Map<Entity, Map<string, Field | undefined>>();
  private readonly undeclaredKeys = new Map<Entity, Map<string, UndeclaredKey>>();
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
    const child = entity.family.find((each) => each !== entity && this.matchDeclared(each, key, place));
    const fix = child
      ? `It belongs to ${child.name}. Add "${entity.discriminator?.path}: ${String(child.discriminatorValue)}" to the record.`
      : suggest(key, [...declaredFields(entity).map(({ path }) => path), ...declaredMembers(entity)], 'keys');
    const summary = `${fixture} has the key "${key}", but ${entity.name} has no such column or relation.`;
    return withSubject(new FixtureError('UNKNOWN_KEY', summary, { place, fixture, hints: [fix] }), { key });
  }

  private match(entity: Entity, key: string, place: Place | undefined): Field | undefined {
    const field = this.matchDeclared(entity, key, place);
    if (field)
      return field.kind === 'column' ? { ...field, aliases: this.aliasesOf(entity, key, field.column) } : field;
    const isElsewhere = entity.family.some((each) => each !== entity && this.matchDeclared(each, key, place));
    return isElsewhere || flawedRelation(entity, key) ? undefined : this.undeclaredField(entity, key);
  }

  private undeclaredField(entity: Entity, key: string): Field | undefined {
    const { hooks } = this.model;
    const spellings = spellingsOf(key);
    const paths = freeAmong(spellings, entity);
    const isForHooks = (hooks.handlers(entity, 'beforeInsert') ?? hooks.handlers(entity, 'afterInsert')) !== undefined;
    if (!paths.includes(spellings[1]!) || (!isForHooks && settersOf(entity).length === 0)) return undefined;
    const keys = this.undeclaredKeys.get(entity) ?? this.undeclaredKeys.set(entity, new Map()).get(entity)!;
    const id = spellings[1]!;
    if (!keys.has(id)) {
      const isSnakeCased = entity.columns.some(({ property }) => /[a-z]_[a-z]/.test(property?.path ?? ''));
      const isCamelCased = /(^|\.)[a-z][a-zA-Z\d]*$/.test(key);
      const usual = isSnakeCased || isCamelCased ? [key, id, snakeCase(id)] : [id, key, snakeCase(id)];
      keys.set(id, new UndeclaredKey(entity, freeAmong(usual, entity), isForHooks));
    }
    const undeclared = keys.get(id)!;
    return { kind: 'extra', path: undeclared.paths.includes(key) ? key : id, undeclared };
  }

  /** `password` may be the name of `passwordHash` in the database, and also the field that a listener hashes. */
  private aliasesOf(entity: Entity, key: string, column: Column): string[] | undefined {
    const spellings = spellingsOf(key);
    if (spellings.includes(column.path) || column.isForeignKey) return undefined;
    if (entity.metadata.listeners.length === 0 && settersOf(entity).length === 0) return undefined;
    const free = freeAmong(spellings, entity);
    return free.length > 0 ? free : undefined;
  }

  /** The readings of a key, from the most literal to the least. */
  private matchDeclared(entity: Entity, key: string, place: Place | undefined): Field | undefined {
    const fields = declaredFields(entity);
    const property = fields.find(({ path }) => path === key);
    if (property) return property;
    const similar = fieldWithLetters(fields, key);
    if (flawedRelation(entity, key)) return namedField(fields, key) ?? similar;
    const relationId = entity.relationIds.find(({ property }) => bareLetters(property.path) === bareLetters(key));
    if (relationId) return foreignKeyField(relationId.relation) ?? similar;
    // A plain `ownerId` beside the join column `owner_id` would only swallow the value.
    if (similar?.kind === 'column' && similar.column.isForeignKey) return similar;

    // A setter often stands in front of a column that has its name in the database, or nearly: `_password`.
    const extra = spellingsOf(key).find((path) => memberAt(entity, path) === 'declared');
    const isDeclared = extra !== undefined;
    const named = isDeclared && extra === key ? undefined : namedField(fields, key);
    const found = named ?? (isDeclared ? undefined : similar) ?? this.linkField(entity, key, place);
    return found ?? (extra === undefined ? undefined : { kind: 'extra', path: extra });
  }

  /** A key that stands for a link although it is no relation. */
  private linkField(entity: Entity, key: string, place: Place | undefined): Field | undefined {
    const field = polymorphicField(entity, key);
    const through = field ? undefined : this.throughLists.find(entity, key, place);
    return through ? { kind: 'through', path: through.key, through } : field;
  }
}

function freeAmong(paths: readonly string[], entity: Entity): string[] {
  const taken = declaredFields(entity).map(({ path }) => path);
  return [...new Set(paths)].filter((path) => !taken.includes(path) && memberAt(entity, path) === 'free');
}

/** Whether two keys of a record name one thing. An undeclared key keeps the spelling that it was typed in. */
export function isSameField(one: Field, other: Field): boolean {
  if (one.path === other.path) return true;
  return (
    one.kind === 'extra' &&
    other.kind === 'extra' &&
    one.undeclared !== undefined &&
    one.undeclared === other.undeclared
  );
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
function fieldWithLetters(fields: readonly Field[], key: string): Field | undefined {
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

/** Each pair of columns that is named like a polymorphic link. */
export function polymorphicFields(entity: Entity): PolymorphicField[] {
  const keys = entity.columns.flatMap(({ path, name }) =>
    [path, name].flatMap((each) => /^(.+)type$/i.exec(each)?.[1] ?? []),
  );
  return [...new Set(keys.map(bareLetters))].flatMap((key) => polymorphicField(entity, key) ?? []);
}

function polymorphicField({ columns }: Entity, key: string): PolymorphicField | undefined {
  const named = (suffix: string): Column | undefined =>
    columns.find(({ path, name }) => [path, name].map(bareLetters).includes(bareLetters(key) + suffix));
  const [typeColumn, idColumn] = [named('type'), named('id')];
  if (!typeColumn || !idColumn || !bareLetters(key)) return undefined;
  return { kind: 'polymorphic', path: typeColumn.path.replace(/_?type$/i, ''), typeColumn, idColumn };
}
