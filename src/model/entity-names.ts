import { plural, singular } from 'pluralize';
import type { EntityTarget, ObjectLiteral } from 'typeorm';
import { FixtureError, type Place } from '../support/errors';
import { bareLetters, snakeCase } from '../support/inflect';
import { suggest } from '../support/suggest';
import type { Entity } from './entity';

export type Aliases = Readonly<Record<string, EntityTarget<ObjectLiteral>>>;

/** The singular and the plural of a name, in the form in which names are compared. */
function formsOf(name: string): string[] {
  const words = snakeCase(name).replaceAll('_', ' ');
  return [name, singular(words), plural(words)].map(bareLetters);
}

/** Finds entities by the names that users give them. */
export class EntityNames {
  private readonly byForm = new Map<string, Set<Entity>>();
  private readonly byAlias = new Map<string, Entity>();
  private readonly prefixes = new Map<Entity, string>();

  constructor(
    private readonly entities: readonly Entity[],
    aliases: Aliases,
  ) {
    for (const entity of entities) {
      const { tableName, tableNameWithoutPrefix, tablePath } = entity.metadata;
      const tableNames = entity.root === entity ? [tableName, tableNameWithoutPrefix, tablePath] : [];
      for (const name of new Set([entity.name, ...tableNames])) this.add(name, entity);
    }
    for (const [alias, target] of Object.entries(aliases)) {
      const entity = this.ofTarget(target);
      this.byAlias.set(alias, entity);
      this.add(alias, entity);
    }
  }

  private add(name: string, entity: Entity): void {
    for (const form of formsOf(name)) this.byForm.set(form, (this.byForm.get(form) ?? new Set<Entity>()).add(entity));
  }

  /** Every entity that a name fits. An alias or a class name, letter for letter, settles a tie. */
  matches(name: string): Entity[] {
    const aliased = this.byAlias.get(name);
    if (aliased) return [aliased];
    const fitting = [...(this.byForm.get(bareLetters(name)) ?? [])];
    // Ruby's `Zoo::Animal` is `ZooAnimal`, or else `Animal`.
    if (fitting.length === 0 && name.includes('::')) return this.matches(name.slice(name.indexOf('::') + 2));
    const exact = fitting.filter((entity) => entity.name === name && name !== name.toLowerCase());
    return exact.length === 1 ? exact : fitting;
  }

  fitsOnly(name: string, entity: Entity): boolean {
    const matches = this.matches(name);
    return matches.length === 1 && matches[0] === entity;
  }

  find(name: string, place?: Place): Entity | undefined {
    const matches = this.matches(name);
    if (matches.length < 2) return matches[0];
    const both = matches.map((entity) => `${entity.name} (table ${entity.table.name})`).join(' and ');
    throw new FixtureError('AMBIGUOUS_NAME', `"${name}" fits more than one entity: ${both}.`, {
      place,
      hints: ['Use the exact class name, or give the entity a name of its own in the aliases option.'],
    });
  }

  get(name: string, place?: Place): Entity {
    const entity = this.find(name, place);
    if (entity) return entity;
    throw this.unknown(name, place);
  }

  unknown(name: string, place?: Place, fix?: string): FixtureError {
    const known = this.entities.map((entity) => this.prefixOf(entity));
    const spellings = name === singular(name) ? known : known.map((each) => plural(each));
    return new FixtureError('UNKNOWN_ENTITY', `The DataSource has no entity called "${name}".`, {
      place,
      hints: [suggest(name, spellings, 'entities') ?? 'Its entities option is empty, or matches no file.', fix],
    });
  }

  /** The entity of a class, an EntitySchema or a name. */
  ofTarget(target: unknown, place?: Place): Entity {
    if (typeof target === 'string') return this.get(target, place);
    const { options, name } = Object(target) as { options?: { name: string; target?: unknown }; name?: string };
    const wanted = typeof target === 'function' ? target : (options?.target ?? options?.name);
    const entity = this.entities.find((each) => each.target === wanted);
    if (entity) return entity;
    throw new FixtureError(
      'UNKNOWN_ENTITY',
      `${options?.name ?? name ?? String(target)} is not an entity of the DataSource.`,
      {
        place,
        hints: ["Add it to the DataSource's entities, and import it from the same file that the DataSource loads."],
      },
    );
  }

  /** The entity part of its fixtures' names: the plainest name that fits this entity alone. */
  prefixOf(entity: Entity): string {
    let prefix = this.prefixes.get(entity);
    if (prefix !== undefined) return prefix;
    const own = snakeCase(entity.name);
    const aliases = [...this.byAlias].filter(([, aliased]) => aliased === entity).map(([alias]) => alias);
    const candidates = [
      own.replace(/_(entity|model|schema)$/, ''),
      own,
      ...aliases,
      entity.name,
      entity.table.path.join('_'),
    ];
    prefix = candidates.find((name) => this.fitsOnly(name, entity)) ?? own;
    this.prefixes.set(entity, prefix);
    return prefix;
  }

  /** Splits `entity__label` at the first `__` that follows a known entity. A bare entity has no label. */
  split(name: string): { entity: Entity; label: string | undefined } {
    for (let at = name.indexOf('__'); at !== -1; at = name.indexOf('__', at + 1)) {
      const entity = this.find(name.slice(0, at));
      if (entity) return { entity, label: name.slice(at + 2) };
    }
    const entity = this.find(name);
    if (entity) return { entity, label: undefined };
    const fix = name.includes('__') ? undefined : 'A fixture is named entity__label, with two underscores.';
    throw this.unknown(name.split('__')[0]!, undefined, fix);
  }
}
