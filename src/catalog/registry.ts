import { at, FixtureError, type Place, withHints } from '../support/errors';
import type { Entity } from '../model/entity';
import type { Model } from '../model/reflect/reflect';
import type { Table } from '../model/table';
import { nearest, suggest } from '../support/suggest';
import { Fixture } from './fixture';
import type { Reference } from './links/references';

/** A file whose records are missing from the catalog. */
interface Failure {
  readonly error: FixtureError;
  /** The entity that the file is for, or most likely meant for. */
  readonly entity: Entity | undefined;
  /** Whatever is known of its content. */
  readonly text: string;
}

/** The key of a fixture under which a label stands. */
interface Referrer {
  readonly owner: Fixture;
  readonly key: string;
}

export function mentions({ text }: Failure, word: string): boolean {
  const isPartOfWord = (character = ''): boolean => /[\p{L}\p{N}_]/u.test(character);
  for (let index = text.indexOf(word); index !== -1 && word; index = text.indexOf(word, index + 1)) {
    if (!isPartOfWord(text[index - 1]) && !isPartOfWord(text[index + word.length])) return true;
  }
  return false;
}

/** All fixtures by label. The entities of one table share their labels. */
export class Registry {
  readonly all: Fixture[] = [];
  readonly failures: Failure[] = [];
  /** Faults that stop no load, and that only show once records are matched to entities. */
  readonly warnings: FixtureError[] = [];
  /** In a project with no fixtures at all, makes the error for asking for one. */
  noFixturesError: (() => FixtureError) | undefined;
  /** The join records that only a list states. */
  readonly implied = new Set<Fixture>();
  /** The fixtures that turned out to be the row of another, with that other. Their labels still lead to it. */
  readonly merged = new Map<Fixture, Fixture>();
  private readonly aliases = new Map<Table, Map<string, Fixture>>();
  private readonly byTable = new Map<Table, Map<string, Fixture>>();

  constructor(readonly model: Model) {}

  labelsOf(table: Table): ReadonlyMap<string, Fixture> {
    return this.byTable.get(table) ?? new Map();
  }

  /** The fixture with this label, made if it is new. */
  declare(entity: Entity, label: string, place: Place): Fixture {
    let labels = this.byTable.get(entity.table);
    if (!labels) this.byTable.set(entity.table, (labels = new Map<string, Fixture>()));
    let fixture = labels.get(label);
    if (fixture) return fixture;
    fixture = new Fixture(entity, this.model.names.prefixOf(entity), label, place, this.all.length);
    labels.set(label, fixture);
    this.all.push(fixture);
    return fixture;
  }

  /** Takes a fixture out, and makes its label a second one for `into`. */
  merge(fixture: Fixture, into: Fixture): void {
    const { table } = fixture.entity;
    this.merged.set(fixture, into);
    this.aliases.set(table, (this.aliases.get(table) ?? new Map<string, Fixture>()).set(fixture.label, into));
    this.byTable.get(table)!.delete(fixture.label);
    this.all.splice(fixture.order, 1);
    for (const later of this.all.slice(fixture.order)) later.order--;
  }

  find(entity: Entity, label: string): Fixture | undefined {
    const fixture = this.byTable.get(entity.table)?.get(label) ?? this.aliases.get(entity.table)?.get(label);
    return fixture && entity.includes(fixture.entity) ? fixture : undefined;
  }

  get(entity: Entity, label: string): Fixture {
    const fixture = this.find(entity, label);
    if (fixture) return fixture;
    throw this.missing(entity, label);
  }

  of(entity: Entity): Fixture[] {
    return [...this.labelsOf(entity.table).values()].filter((fixture) => entity.includes(fixture.entity));
  }

  /** The fixtures that a reference stands for. A label that exists as typed wins over any other reading. */
  targetsOf(owner: Fixture, key: string, entity: Entity, reference: Reference, toMany: boolean): Fixture[] {
    const exact = reference.given ?? this.find(entity, reference.text);
    if (exact) return [exact];
    const labels = toMany ? reference.text.split(',').filter((label) => label.trim()) : [reference.text];
    return labels.map((typed) => this.labelled(entity, typed, reference.place, { owner, key }));
  }

  /** The fixture for one label in a file, which may be a symbol or a fixture's full name. */
  labelled(entity: Entity, typed: string, place: Place, from?: Referrer): Fixture {
    const label = typed.trim().replace(/^:/, '');
    const prefix = `${this.model.names.prefixOf(entity)}__`;
    const target =
      this.find(entity, label) ?? (label.startsWith(prefix) && this.find(entity, label.slice(prefix.length)));
    if (target) return target;
    throw this.missing(entity, label, place, from);
  }

  /** For the passes that come before a fixture is resolved, which is when a dangling label is reported. */
  targetsOrNone(owner: Fixture, entity: Entity, reference: Reference, toMany: boolean): Fixture[] {
    try {
      return this.targetsOf(owner, '', entity, reference, toMany);
    } catch (error) {
      if (error instanceof FixtureError) return [];
      throw error;
    }
  }

  private missing(entity: Entity, label: string, usedAt?: Place, from?: Referrer): FixtureError {
    if (this.noFixturesError) return this.noFixturesError();
    const name = `${this.model.names.prefixOf(entity)}__${label}`;
    const own = this.failures.filter((failure) => failure.entity?.table === entity.table);
    const failure = [...own, ...this.failures].find((each) => mentions(each, label)) ?? own[0];
    if (failure) return withHints(failure.error, `${name} may be in this file.`);

    const summary = from
      ? `${from.owner.name}.${from.key} refers to "${label}", but there is no ${name}.`
      : `There is no fixture ${name}.`;
    const labels = this.of(entity).map((fixture) => fixture.label);
    const relative = this.labelsOf(entity.table).get(label);
    const near = relative ?? this.find(entity, nearest(label, labels) ?? label);
    const hint = relative
      ? `"${label}" is a ${relative.entity.name}, not a ${entity.name}. (${at(relative.place)})`
      : near
        ? `Did you mean "${near.label}"? (${at(near.place)})`
        : (suggest(label, labels, 'labels') ?? `No file has fixtures for ${entity.name}.`);
    const place = usedAt ?? (near ?? this.of(entity)[0])?.place;
    return new FixtureError('UNKNOWN_FIXTURE', summary, { place, fixture: from?.owner.name ?? name, hints: [hint] });
  }
}
