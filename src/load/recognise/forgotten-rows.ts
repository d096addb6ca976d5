import type { DataSource } from 'typeorm';
import type { Fixture } from '../../catalog/fixture';
import type { Dialect } from '../../dialect/contracts/dialect';
import type { Session } from '../../dialect/contracts/session';
import { schemaHint } from '../../dialect/failures';
import { readTable } from '../../dialect/sql/rows';
import { readableColumns } from '../../dialect/sql/sql';
import type { Column } from '../../model/column';
import { looksSecret } from '../../model/looks-secret';
import type { Lookup, Table, Values } from '../../model/table';
import { parentOf, type Plan, type Step } from '../../plan/plan';
import { FixtureError, messageOf } from '../../support/errors';
import { RowTrials, type Trial } from '../hooks/row-trial';
import { planFor } from '../../plan/use';
import { isSame } from './same-value';
import { contentLookup, type Memory, ownerOf } from './identity';
import { referTo, statedValues } from './stated-values';

/** The database in which an earlier process may have left rows. */
export interface Seeded {
  readonly catalog: Memory['catalog'];
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly isolation: { directly<T>(work: (session: Session) => Promise<T>): Promise<T> };
  /** Whether hooks may be tried on a copy of a record, to see which of its values they change. */
  readonly runsHooks: boolean;
}

/** Times are left out, because templates count them from the moment of the run. */
const COMPARABLE = new Set(['integer', 'decimal', 'boolean', 'text', 'uuid', 'enum']);

/** A fixture with no row, in a table that has rows of no fixture. One of those may be its own from before an edit. */
export interface Lookalike {
  readonly fixture: Fixture;
  /** Whether such a row has at least half of its values. */
  readonly isSimilar: boolean;
}

/**
 * A key that the database or a hook chose is forgotten when its process ends. So that the next one adds no second row,
 * this finds such a fixture's row by a unique key, or else by its content, and notes it in the ledger.
 */
export async function recogniseForgotten(plan: Plan, ledger: Memory['ledger'], database: Seeded): Promise<Lookalike[]> {
  const { catalog } = database;
  const steps = withNeighbours(plan, catalog).steps.filter(
    ({ fixture }) => isKeyless(fixture, catalog) || (fixture.completion?.takesAnyKey && !fixture.match),
  );
  if (steps.length === 0) return [];
  const tables = await rowsOf(database, new Set(steps.map(({ fixture }) => fixture.entity.table)));
  const search = new Search(tables, { catalog, ledger }, database);
  for (const step of steps) await search.lookFor(step);
  const fixtures = [...search.found.keys()];
  ledger.change(fixtures, (position) => search.found.get(fixtures[position]!)!);
  return search.lookalikesAmong(plan);
}

function isKeyless(fixture: Fixture, catalog: Memory['catalog']): boolean {
  return !catalog.contentOf(fixture).key && !fixture.match;
}

/** The plan, with the other fixtures of its tables and of its lists. Their rows must not be taken for strangers'. */
function withNeighbours(plan: Plan, catalog: Memory['catalog']): Plan {
  const { all } = catalog.registry;
  if (plan.steps.length === all.length) return plan;
  const tables = new Set(plan.entities.map(({ table }) => table));
  for (const { edges } of plan.steps) for (const { relation } of edges) tables.add(relation.target.table);
  const others = all.filter((fixture) => tables.has(fixture.entity.table) && isKeyless(fixture, catalog));
  try {
    return planFor([...others, ...plan.roots.map(({ fixture }) => fixture)], catalog);
  } catch (error) {
    // A fault in a fixture that the load does not need must not stop it.
    if (error instanceof FixtureError) return plan;
    throw error;
  }
}

class Search {
  readonly found = new Map<Fixture, Values>();
  /** The values by which each fixture was looked for in vain. */
  private readonly missed = new Map<Fixture, Values>();
  /** Fixtures that state nothing to go by. Only a child's row can tell theirs. */
  private readonly blank = new Set<Fixture>();
  private readonly taken = new Set<Values>();
  private readonly indexes = new Map<Lookup, Map<string, Values[]>>();
  private readonly trials: RowTrials;

  constructor(
    private readonly tables: ReadonlyMap<Table, Values[]>,
    private readonly memory: Memory,
    private readonly database: Seeded,
  ) {
    this.trials = new RowTrials(database.dataSource, database.runsHooks ? memory.catalog.model.hooks : undefined);
  }

  async lookFor(step: Step): Promise<void> {
    const { fixture, content } = step;
    const { table } = fixture.entity;
    if (this.tables.get(table)!.length === 0) return;
    if (content.key) return this.followKey(fixture, content.key);
    const { catalog } = this.memory;
    const skipsHooks =
      !this.database.runsHooks && catalog.model.hooks.handlers(fixture.entity, 'beforeInsert') !== undefined;
    let values = this.withParents(step, statedValues(content, isComparable));
    let trial: Trial | undefined;
    let isFound = !fixture.completion?.runsUserCode && this.takeByUnique(fixture, values);
    const hasBlankParent = step.edges.some((edge) => this.blank.has(parentOf(edge)?.fixture as Fixture));
    if ((!isFound || hasBlankParent) && (this.trials.hasCode(fixture) || skipsHooks))
      trial = await this.tryOut(fixture);
    if (trial && !isFound) {
      // Code that tidies a unique value gives the same one each time.
      const made = table.columns.map((column) => (isComparable(column) ? trial.values[column.index] : undefined));
      isFound = this.takeByUnique(fixture, this.withParents(step, made, trial));
      if (!isFound) values = this.withParents(step, await this.steadyValues(step, trial, skipsHooks), trial);
    }
    if (!isFound) {
      this.missed.set(fixture, values);
      if (this.hasNewParent(step)) return;
      if (values.every((value) => value == null)) return void this.blank.add(fixture);
      if (!this.take(fixture, contentLookup(table, values), values)) return;
    }
    this.tellParents(step, trial);
  }

  lookalikesAmong({ steps }: Plan): Lookalike[] {
    const strangers = new Map<Table, Values[]>();
    for (const [table, rows] of this.tables)
      strangers.set(
        table,
        rows.filter((row) => !this.taken.has(row) && !ownerOf(table, row, this.memory)),
      );
    return steps.flatMap(({ fixture }) => {
      const { table } = fixture.entity;
      const values = !this.found.has(fixture) && this.missed.get(fixture);
      const rows = strangers.get(table) ?? [];
      if (!values || rows.length === 0) return [];
      const { columns } = contentLookup(table, values);
      const isLike = (row: Values): boolean =>
        2 * columns.filter((column) => isSame(column, values[column.index], row[column.index])).length >=
        columns.length;
      // Where all of a row is its links, another link is another row.
      if (this.memory.catalog.registry.implied.has(fixture) || table.key.columns.every((each) => each.isForeignKey))
        return [];
      return {
        fixture,
        get isSimilar() {
          return columns.length > 0 && rows.some(isLike);
        },
      };
    });
  }

  /** A processor may change a stated key, even to the one that another record states. */
  private async followKey(fixture: Fixture, stated: Values): Promise<void> {
    const { key } = fixture.entity.table;
    const { values, isComplete } = await this.tryOut(fixture);
    if (isComplete && key.isFilledIn(values) && key.textOf(values) !== key.textOf(stated))
      this.found.set(fixture, key.only(values));
  }

  private tryOut(fixture: Fixture): Promise<Trial> {
    return this.trials.run(fixture, this.memory.catalog, { rowOf: (other) => this.found.get(other) });
  }

  /** What the code makes of the record's values, as far as that is the same each time. */
  private async steadyValues({ fixture, content }: Step, trial: Trial, skipsHooks: boolean): Promise<Values> {
    const stated = statedValues(content);
    const columns = fixture.entity.columns.filter(
      (column) => isComparable(column) && (stated[column.index] !== undefined || trial.completed.has(column)),
    );
    const agrees = (column: Column, other: Values): boolean =>
      isSame(column, trial.values[column.index], other[column.index]);
    const isChanged = columns.some((column) => !agrees(column, stated));
    const again = trial.isComplete && isChanged ? (await this.tryOut(fixture)).values : stated;
    // A hook that was not followed to its end has most likely hashed the secrets.
    const hidesSecrets = !trial.isComplete || skipsHooks;
    const values: Values = [];
    for (const column of columns)
      if (agrees(column, again) && !(hidesSecrets && looksSecret(column)))
        values[column.index] = trial.values[column.index];
    return values;
  }

  private withParents({ edges }: Step, values: Values, trial?: Trial): Values {
    for (const edge of edges) {
      const { relation } = edge;
      if (relation.kind !== 'belongs-to') continue;
      const [parent] = trial?.isComplete && relation.property ? trial.related(relation) : [parentOf(edge)?.fixture];
      const row = parent && (this.found.get(parent) ?? parent.content?.key);
      if (row) referTo(row, relation, values);
    }
    return values;
  }

  /** A parent in a cycle comes later in the plan, and so has not been looked for yet. */
  private hasNewParent({ edges, index }: Step): boolean {
    const isNew = ({ fixture }: Step): boolean =>
      isKeyless(fixture, this.memory.catalog) && !this.found.has(fixture) && !this.blank.has(fixture);
    return edges.map(parentOf).some((parent) => parent && parent.index < index && isNew(parent));
  }

  /** Gives a blank parent the row that its child's row refers to, unless code may have chosen that link. */
  private tellParents({ fixture, edges }: Step, trial: Trial | undefined): void {
    const row = this.found.get(fixture)!;
    for (const edge of edges) {
      const { join } = edge.relation;
      const parent = parentOf(edge)?.fixture;
      if (!parent || !this.blank.has(parent) || this.found.has(parent) || join.from.columns.length === 0) continue;
      const isAsStated = !trial || (trial.isComplete && trial.related(edge.relation)[0] === parent);
      if (isAsStated && join.from.isFilledIn(row)) this.take(parent, join.to, join.carry(row));
    }
  }

  private takeByUnique(fixture: Fixture, values: Values): boolean {
    const { key, uniques } = fixture.entity.table;
    return [key, ...uniques].some((unique) => unique.isFilledIn(values) && this.take(fixture, unique, values));
  }

  private take(fixture: Fixture, lookup: Lookup, values: Values): boolean {
    const { indexes, taken } = this;
    if (!indexes.has(lookup)) indexes.set(lookup, indexOf(this.tables.get(lookup.table)!, lookup, this.memory));
    const rows = indexes.get(lookup)!.get(lookup.textOf(values)) ?? [];
    let row = rows.pop();
    while (row && taken.has(row)) row = rows.pop();
    if (!row) return false;
    taken.add(row);
    this.found.set(fixture, row);
    return true;
  }
}

async function rowsOf({ isolation, dialect }: Seeded, tables: Set<Table>): Promise<Map<Table, Values[]>> {
  const rows = new Map<Table, Values[]>();
  try {
    await isolation.directly(async (session) => {
      for (const table of tables)
        rows.set(table, await readTable(session, table, readableColumns(table), dialect.syntax));
    });
  } catch (cause) {
    const message = messageOf(cause);
    throw new FixtureError('DATABASE_ERROR', `Reading the rows failed: ${message}`, {
      cause,
      hints: [schemaHint(message)],
    });
  }
  return rows;
}

function isComparable({ type, transformers }: Column): boolean {
  return COMPARABLE.has(type.kind) && !type.isArray && transformers.length === 0;
}

/** Last row first, and without the rows that are at another fixture's key. */
function indexOf(rows: readonly Values[], lookup: Lookup, memory: Memory): Map<string, Values[]> {
  const index = new Map<string, Values[]>();
  for (const row of rows.toReversed()) {
    if (ownerOf(lookup.table, row, memory)) continue;
    const text = lookup.textOf(row);
    if (!index.get(text)?.push(row)) index.set(text, [row]);
  }
  return index;
}
