import type { Fixture } from '../../catalog/fixture';
import { SqlExpression } from '../../model/column';
import type { Entity } from '../../model/entity';
import type { Lookup, Table, Values } from '../../model/table';
import type { Internals } from '../../api/internals';
import type { Sanitizer } from '../records/sanitizer';
import type { Workspace } from '../workspace';
import { isSame, keyOf } from './cells';
import type { Following, Item } from './graph';
import { isUnmistakable, type Origins } from './origins';

/** Where rows come from. */
export interface Database {
  /** Its name among the origins. One that is rolled back afterwards has none. */
  readonly id: string | undefined;
  /** Whether it is the one that the fixtures are loaded into, in which a row at a fixture's key is that fixture. */
  readonly isOwn: boolean;
  /** The fixtures that loaded it, who know the keys that the database made. */
  readonly loadedBy?: Internals;
}

interface Match {
  readonly fixture: Fixture;
  readonly following: Following;
}

/** Tells which rows are fixtures already. No fixture stands for two rows. */
export class Identity {
  readonly claimed = new Set<Fixture>();
  private readonly matches = new Map<Table, Map<string, Match | undefined>>();
  private readonly loaded = new Map<Table, Map<string, Fixture>>();
  private readonly contents = new Map<Table, Set<Lookup>>();

  constructor(
    private readonly workspace: Workspace,
    private readonly origins: Origins,
    private readonly sanitizer: Sanitizer,
    private readonly database: Database,
  ) {
    const { current } = database.loadedBy?.connector ?? {};
    const byName = new Map(workspace.catalog.registry.all.map((fixture) => [fixture.name, fixture]));
    for (const theirs of current?.catalog.registry.all ?? []) {
      const [fixture, key] = [byName.get(theirs.name), current!.loader.ledger.keyOf(theirs)];
      if (!fixture || !key || theirs.content?.key) continue;
      const { table } = fixture.entity;
      this.loaded.set(
        table,
        (this.loaded.get(table) ?? new Map<string, Fixture>()).set(table.key.textOf(key), fixture),
      );
    }
  }

  /** A row that `isNew` was made just now, so no earlier run can have captured it. */
  of(entity: Entity, row: Values, isNew = false): Match | undefined {
    const { table } = entity;
    const matches = this.matches.get(table) ?? new Map<string, Match | undefined>();
    const key = keyOf(table.key, row);
    if (!matches.has(key))
      this.matches.set(table, matches.set(key, this.claim(this.candidates(entity, row, isNew), entity)));
    return matches.get(key);
  }

  /** Finds the rows whose key or unique values hold the keys of parents, which may be other keys in the files. */
  throughParents(items: readonly Item[]): void {
    const { keys } = this.workspace.catalog;
    let waiting = items.filter(({ fixture, parents }) => !fixture && parents.length > 0);
    for (let before = Infinity; waiting.length < before;) {
      before = waiting.length;
      waiting = waiting.filter((item) => {
        const { entity, parents } = item;
        const lookups = [entity.table.key, ...entity.table.uniques].filter(hasForeignKey);
        if (lookups.length === 0) return false;
        const row = [...item.row];
        for (const { relation, item: parent } of parents) {
          const key = parent?.fixture && keys.valuesOf(parent.fixture, relation.join.to);
          if (parent) relation.join.reversed.carry(key ?? [], row);
        }
        const match = this.claim(
          lookups.flatMap((lookup) => this.sharing(lookup, row, lookup === entity.table.key ? 'careful' : 'kept')),
          entity,
        );
        return !Object.assign(item, match).fixture;
      });
    }
  }

  private claim(candidates: Iterable<Match>, entity: Entity): Match | undefined {
    for (const match of candidates) {
      if (this.claimed.has(match.fixture) || match.fixture.entity !== entity) continue;
      this.claimed.add(match.fixture);
      return match;
    }
    return undefined;
  }

  private *candidates(entity: Entity, row: Values, isNew: boolean): Generator<Match> {
    const { table } = entity;
    const { id, isOwn } = this.database;
    if (this.workspace.catalog.registry.labelsOf(table).size === 0) return;
    const captured = id === undefined || isNew ? undefined : this.origins.find(id, entity, row);
    if (captured && this.mayBe(captured, row)) yield { fixture: captured, following: 'exact' };
    const loaded = this.loaded.get(table)?.get(table.key.textOf(row));
    if (loaded) yield { fixture: loaded, following: 'careful' };
    const isDirect = (lookup: Lookup): boolean => isOwn || !hasForeignKey(lookup);
    for (const match of isDirect(table.key) ? this.sharing(table.key, row, 'careful') : []) {
      // Every database has a row with the id 1.
      const isTyped = match.fixture.said.some(
        ({ field }) => field.kind === 'column' && field.column.generated === 'increment',
      );
      const { agreeing, stated } = this.likeness(match.fixture, row);
      if (isOwn || !isTyped || agreeing * 2 > stated || stated === 0) yield match;
    }
    for (const lookup of table.uniques.filter(isDirect)) yield* this.sharing(lookup, row, 'kept');
    for (const lookup of isNew ? [] : this.contentsOf(table)) {
      const twins = this.sharing(lookup, row, 'kept').filter(({ fixture }) => this.contentOf(fixture) === lookup);
      if (twins.length === 1) yield twins[0]!;
    }
  }

  private sharing(lookup: Lookup, row: Values, following: Following): Match[] {
    const fixtures = lookup.isFilledIn(row) ? this.workspace.catalog.keys.find(lookup, row) : [];
    return fixtures.map((fixture) => ({ fixture, following }));
  }

  /** A database that was reset gives the same keys to other rows, which then have little in common with the record. */
  private mayBe(fixture: Fixture, row: Values): boolean {
    const { entity } = fixture;
    const { agreeing, stated } = this.likeness(fixture, row);
    const isDated = entity.columns.some(({ role }) => role === 'created');
    return isUnmistakable(entity) || stated < 2 || agreeing * 3 >= stated || (isDated && !this.database.isOwn);
  }

  private likeness(fixture: Fixture, row: Values): { agreeing: number; stated: number } {
    const telling = this.workspace.catalog
      .contentOf(fixture)
      .assignments.filter(
        ({ column, stored }) =>
          !column.isPrimary && !(stored instanceof SqlExpression) && !this.sanitizer.changes(fixture.entity, column),
      );
    const agreeing = telling.filter(({ column, stored }) => isSame(column, stored, row[column.index])).length;
    return { agreeing, stated: telling.length };
  }

  /** A fixture whose key only the database knows can still be told by its values. */
  private contentsOf(table: Table): Set<Lookup> {
    if (!this.contents.has(table)) {
      const fixtures = [...this.workspace.catalog.registry.labelsOf(table).values()];
      this.contents.set(table, new Set(fixtures.flatMap((fixture) => this.contentOf(fixture) ?? [])));
    }
    return this.contents.get(table)!;
  }

  private contentOf(fixture: Fixture): Lookup | undefined {
    const { key, assignments } = this.workspace.catalog.contentOf(fixture);
    const columns = assignments.flatMap(({ column, stored }) =>
      typeof stored === 'string' && column.type.kind === 'text' ? [column] : [],
    );
    return key || columns.length === 0
      ? undefined
      : fixture.entity.table.lookup(columns.sort((one, other) => one.index - other.index));
  }
}

function hasForeignKey({ columns }: Lookup): boolean {
  return columns.some(({ isForeignKey }) => isForeignKey);
}
