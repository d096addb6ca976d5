import type { Internals } from '../../api/internals';
import type { Fixture } from '../../catalog/fixture';
import { type Candidate, FixtureFinder } from '../../load/recognise/fixture-finder';
import { keyOf } from '../../load/recognise/same-value';
import { likeness } from '../../load/recognise/stated-values';
import type { Entity } from '../../model/entity';
import type { Table, Values } from '../../model/table';
import type { Workspace } from '../workspace';
import type { Following, Item } from './graph';
import { hasPlainId, hasUuidKey, type Origins } from './origins';

/** Where rows come from. */
export interface Database {
  /** Its name in `.capture/origins.json`. One that is rolled back afterwards has none. */
  readonly id: string | undefined;
  /** Whether it is the one that the fixtures are loaded into, in which a row at a fixture's key is that fixture. */
  readonly isOwn: boolean;
  /** The `createFixtures` that loaded it, whose ledger has the keys that the database chose. */
  readonly loadedBy?: Internals;
  /** The records of the set that is being rebuilt, so that this database is meant as a copy of theirs. */
  readonly members?: ReadonlySet<Fixture>;
}

interface Known {
  readonly fixture: Fixture;
  readonly following: Following;
  readonly hasNewOrigin?: boolean;
}

/** A row that only shares values with a record is no reason to change that record. */
const FOLLOWING: Record<Candidate['way'], Following> = {
  'remembered key': 'careful',
  'stated key': 'careful',
  'unique key': 'kept',
  content: 'kept',
};

const knownAs = ({ fixture, way }: Candidate): Known => ({ fixture, following: FOLLOWING[way] });

/** The rows that are fixtures already, by their origin or as `FixtureFinder` tells. No fixture stands for two rows. */
export class KnownRows {
  readonly claimed = new Set<Fixture>();
  private readonly answers = new Map<Table, Map<string, Known | undefined>>();
  private readonly finder: FixtureFinder;

  constructor(
    private readonly workspace: Workspace,
    private readonly origins: Origins,
    private readonly database: Database,
  ) {
    const { current } = database.loadedBy?.connector ?? {};
    const memory = current && { catalog: current.catalog, ledger: current.loader.ledger };
    this.finder = new FixtureFinder(workspace.catalog, memory);
  }

  /** A row that `isNew` was made just now, so no earlier run can have captured it. */
  of(entity: Entity, row: Values, isNew = false): Known | undefined {
    const { table } = entity;
    if (this.workspace.catalog.registry.labelsOf(table).size === 0) return undefined;
    const answers = this.answers.get(table) ?? new Map<string, Known | undefined>();
    const key = keyOf(table.key, row);
    if (!answers.has(key))
      this.answers.set(table, answers.set(key, this.claim(this.candidates(entity, row, isNew), entity)));
    return answers.get(key);
  }

  /** Finds the rows whose key or unique values hold the keys of parents, which may be other keys in the files. */
  throughParents(items: readonly Item[]): void {
    if (this.workspace.catalog.registry.all.length === 0) return;
    let waiting = items.filter(({ fixture, parents }) => !fixture && parents.length > 0);
    for (let before = Infinity; waiting.length < before;) {
      before = waiting.length;
      waiting = waiting.filter((item) => {
        const { entity, row } = item;
        const parents = item.parents.flatMap(({ relation, item }) => (item ? { relation, fixture: item.fixture } : []));
        const known = this.claim(this.finder.byParents(entity.table, row, parents).map(knownAs), entity);
        return !Object.assign(item, known).fixture;
      });
    }
  }

  private claim(candidates: Iterable<Known>, entity: Entity): Known | undefined {
    for (const known of candidates) {
      if (this.claimed.has(known.fixture) || known.fixture.entity !== entity) continue;
      this.claimed.add(known.fixture);
      return known;
    }
    return undefined;
  }

  private *candidates(entity: Entity, row: Values, isNew: boolean): Generator<Known> {
    const { table } = entity;
    const { id, isOwn } = this.database;
    for (const { fixture, isFromHere } of id === undefined || isNew ? [] : this.origins.find(id, entity, row)) {
      if (isFromHere ? this.mayBe(fixture, row) : this.isInCopy(fixture, row))
        yield { fixture, following: 'exact', hasNewOrigin: !isFromHere };
    }
    for (const candidate of this.finder.byKeys(table, row, isOwn)) {
      const isChance = !isOwn && candidate.way === 'stated key' && this.sharesOnlyItsId(candidate.fixture, row);
      if (!isChance) yield knownAs(candidate);
    }
    if (!isNew) for (const candidate of this.finder.byContent(table, row)) yield knownAs(candidate);
  }

  /** Every database has a row with the id 1, so an id that a record gives counts only if most values agree too. */
  private sharesOnlyItsId(fixture: Fixture, row: Values): boolean {
    const givesId = fixture.statedKeys.some(
      ({ field }) => field.kind === 'column' && field.column.generated === 'increment',
    );
    const { agreeing, stated } = this.likeness(fixture, row);
    return givesId && stated > 0 && agreeing * 2 <= stated;
  }

  /** A database that was reset gives the same keys to other rows, which then have little in common with the record. */
  private mayBe(fixture: Fixture, row: Values): boolean {
    const { entity } = fixture;
    const { agreeing, stated } = this.likeness(fixture, row);
    const isDated = entity.columns.some(({ role }) => role === 'created');
    return hasUuidKey(entity) || stated < 2 || agreeing * 3 >= stated || (isDated && !this.database.isOwn);
  }

  /** A database with another name may be a newer copy, or may just have the same ids. */
  private isInCopy(fixture: Fixture, row: Values): boolean {
    const { entity } = fixture;
    const { members, isOwn } = this.database;
    // In the database that fixtures are loaded into, a row at a record's own key came from that record.
    const key = this.workspace.catalog.contentOf(fixture).key;
    if (isOwn && !members?.has(fixture) && key && keyOf(entity.table.key, key) === keyOf(entity.table.key, row))
      return false;
    if (hasUuidKey(entity) || !hasPlainId(entity)) return true;
    const { agreeing, stated } = this.likeness(fixture, row);
    const isDated = entity.columns.some(({ role }) => role === 'created');
    if (members?.has(fixture)) return isDated || agreeing * 3 >= stated;
    return agreeing * 2 > stated || (isDated && agreeing * 3 >= stated);
  }

  private likeness(fixture: Fixture, row: Values): ReturnType<typeof likeness> {
    const content = this.workspace.catalog.contentOf(fixture);
    return likeness(content, row, (column) => !column.isPrimary && this.origins.isOpen(fixture.entity, column));
  }
}
