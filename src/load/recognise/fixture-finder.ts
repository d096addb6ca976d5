import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import type { Relation } from '../../model/relation';
import type { Lookup, Table, Values } from '../../model/table';
import { contentLookup, type Memory, type Way } from './identity';
import { referTo, statedValues } from './stated-values';

/** A fixture that a row may be. */
export interface Candidate {
  readonly fixture: Fixture;
  readonly way: Exclude<Way, 'match'>;
}

/** A row's belongs-to, with the fixture that the parent's row is, if it is one. */
export interface KnownParent {
  readonly relation: Relation;
  readonly fixture: Fixture | undefined;
}

/** Starts from a row, and finds the fixtures that it may be. It asks the database nothing. */
export class FixtureFinder {
  private readonly remembered = new Map<Table, Map<string, Fixture>>();
  private readonly contentLookups = new Map<Table, Set<Lookup>>();

  /** The `memory` may be of another reading of the files, so its fixtures are taken by name. */
  constructor(
    private readonly catalog: Catalog,
    memory?: Memory,
  ) {
    const byName = new Map(catalog.registry.all.map((fixture) => [fixture.name, fixture]));
    for (const loaded of memory?.catalog.registry.all ?? []) {
      const [fixture, key] = [byName.get(loaded.name), memory!.ledger.keyOf(loaded)];
      if (!fixture || !key || loaded.content?.key) continue;
      const { table } = fixture.entity;
      if (!this.remembered.has(table)) this.remembered.set(table, new Map());
      this.remembered.get(table)!.set(table.key.textOf(key), fixture);
    }
  }

  /** By a remembered, stated or unique key. Keys that hold a link count only if the parents have their fixtures' keys. */
  *byKeys(table: Table, row: Values, trustsLinks: boolean): Generator<Candidate> {
    const fixture = this.remembered.get(table)?.get(table.key.textOf(row));
    if (fixture) yield { fixture, way: 'remembered key' };
    for (const lookup of keysOf(table)) if (trustsLinks || !holdsLink(lookup)) yield* this.byKey(lookup, row);
  }

  /** By the keys that hold a link, with the keys of the parents' fixtures in place of those of their rows. */
  byParents(table: Table, row: Values, parents: readonly KnownParent[]): Candidate[] {
    const lookups = keysOf(table).filter(holdsLink);
    if (lookups.length === 0) return [];
    const values = [...row];
    for (const { relation, fixture } of parents)
      referTo((fixture && this.catalog.keys.valuesOf(fixture, relation.join.to)) ?? [], relation, values);
    return lookups.flatMap((lookup) => this.byKey(lookup, values));
  }

  /** The fixtures without a key whose texts the row has. Two that state the same texts cannot be told apart. */
  *byContent(table: Table, row: Values): Generator<Candidate> {
    if (!this.contentLookups.has(table)) {
      const fixtures = [...this.catalog.registry.labelsOf(table).values()];
      this.contentLookups.set(table, new Set(fixtures.flatMap((fixture) => this.textsOf(fixture) ?? [])));
    }
    for (const lookup of this.contentLookups.get(table)!) {
      const [fixture, twin] = this.sharing(lookup, row).filter((each) => this.textsOf(each) === lookup);
      if (fixture && !twin) yield { fixture, way: 'content' };
    }
  }

  private byKey(lookup: Lookup, row: Values): Candidate[] {
    const way = lookup === lookup.table.key ? 'stated key' : 'unique key';
    return this.sharing(lookup, row).map((fixture) => ({ fixture, way }));
  }

  private sharing(lookup: Lookup, row: Values): readonly Fixture[] {
    return lookup.isFilledIn(row) ? this.catalog.keys.find(lookup, row) : [];
  }

  private textsOf(fixture: Fixture): Lookup | undefined {
    const content = this.catalog.contentOf(fixture);
    if (content.key) return undefined;
    const texts = statedValues(content, ({ type }, stored) => type.kind === 'text' && typeof stored === 'string');
    return texts.length > 0 ? contentLookup(fixture.entity.table, texts) : undefined;
  }
}

function keysOf({ key, uniques }: Table): Lookup[] {
  return [key, ...uniques];
}

function holdsLink({ columns }: Lookup): boolean {
  return columns.some(({ isForeignKey }) => isForeignKey);
}
