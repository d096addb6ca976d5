import { components } from '../support/components';
import type { Session } from '../dialect/contracts/session';
import type { Deletion, Rows, TableDialect } from '../dialect/contracts/table-dialect';
import { isInUse } from '../dialect/sql/table-rows';
import { FixtureError, messageOf } from '../support/errors';
import type { ActualTable, Schema } from '../model/schema/schema';
import { idOf, includes, namesOf, overlap, TableGraph } from './table-graph';

/** Rows to delete, and about how many they are. */
export interface Removal extends Rows {
  readonly size: number;
}

/** The database that rows are read from and deleted in. */
export interface Database {
  readonly dialect: { readonly tables: TableDialect };
  readonly schema: { read(session: Session): Promise<Schema> };
  readonly isolation: { atomically<T>(work: (session: Session) => Promise<T>): Promise<T> };
}

export interface Job {
  /** The rows that are still to go. It is asked again whenever a trigger may have changed the answer. */
  find(session: Session, graph: TableGraph): Promise<Removal[]>;
  /** Hears of the tables whose rows would not go. If it throws, nothing is deleted. */
  onKept(tables: readonly ActualTable[]): void;
}

/** From this many rows on, an index costs less than a scan of the children for each row. */
const MANY_ROWS = 200;

/** The kinds of ON DELETE that change no row. */
const BLOCKING = ['no action', 'restrict'];

/** The delete from some tables failed, or with no cause left their rows in place. */
class Obstacle extends Error {
  constructor(
    readonly tables: readonly ActualTable[],
    /** The tables that were to lose all their rows. */
    readonly emptied: readonly ActualTable[],
    readonly graph: TableGraph,
    cause?: unknown,
  ) {
    super(messageOf(cause), { cause });
  }
}

function deleteTriggersOf({ triggers }: ActualTable): string[] {
  return triggers.filter(({ events }) => events.includes('delete')).map(({ name }) => name);
}

/**
 * Deletes rows, children first, until none is found any more. Triggers run as usual. Where they get in the way and the
 * engine can switch them off, it starts again without those of the tables concerned.
 */
export async function removeRows(database: Database, job: Job): Promise<void> {
  const dialect = database.dialect.tables;
  const silenced = new Set<string>();
  for (;;) {
    try {
      return await database.isolation.atomically(async (session) => {
        const graph = new TableGraph(await database.schema.read(session));
        await new Attempt(session, graph, dialect, silenced).run(job);
      });
    } catch (error) {
      if (!(error instanceof Obstacle)) throw error;
      const suspects = suspectsAmong(error.tables, silenced, dialect);
      const mayHelp = suspects.length > 0 && (!error.cause || dialect.triggers?.mayHaveCaused(error.cause));
      if (!mayHelp) throw await refusal(database, error);
      for (const table of suspects) silenced.add(idOf(table));
    }
  }
}

/** The tables whose delete triggers can still be switched off. */
function suspectsAmong(
  tables: readonly ActualTable[],
  silenced: ReadonlySet<string>,
  dialect: TableDialect,
): ActualTable[] {
  return dialect.triggers
    ? tables.filter((each) => deleteTriggersOf(each).length > 0 && !silenced.has(idOf(each)))
    : [];
}

/** One all-or-nothing try. */
class Attempt {
  private readonly kept = new Set<ActualTable>();
  private readonly emptied = new Set<ActualTable>();
  /** For each table, what was left to delete at each of its turns. */
  private readonly turns = new Map<ActualTable, string[]>();
  private readonly mostTurns: number;

  constructor(
    private readonly session: Session,
    private readonly graph: TableGraph,
    private readonly dialect: TableDialect,
    private readonly silenced: ReadonlySet<string>,
  ) {
    // Each table with a trigger may fill the same log again.
    this.mostTurns = 10 + 3 * graph.schema.tables.filter(({ triggers }) => triggers.length > 0).length;
  }

  async run(job: Job): Promise<void> {
    for (;;) {
      const removals = (await job.find(this.session, this.graph)).filter(({ table }) => !this.kept.has(table));
      if (removals.length === 0) break;
      for (const { table, only } of removals) if (!only) this.emptied.add(table);
      await this.round(removals);
    }
    if (this.kept.size > 0) job.onKept([...this.kept]);
  }

  /** Stops after a delete that sets off a trigger, which may have written rows that must go before the rest. */
  private async round(removals: readonly Removal[]): Promise<void> {
    const { graph } = this;
    const state = removals.map(({ table, size }) => `${idOf(table)} ${size}`).join();
    const childrenOf = ({ table }: Removal): Removal[] =>
      removals.filter((other) => graph.referencesTo(table).some((key) => overlap(key.table, other.table)));
    for (const group of components(removals, childrenOf)) {
      const tables = [...new Set(group.map(({ table }) => table))];
      if (this.isGettingNowhere(tables, state)) {
        if (suspectsAmong(tables, this.silenced, this.dialect).length > 0)
          throw new Obstacle(tables, [...this.emptied], graph);
        for (const table of tables) this.kept.add(table);
        return;
      }
      await this.delete(group, tables).catch((cause: unknown) => {
        throw cause instanceof FixtureError ? cause : new Obstacle(tables, [...this.emptied], graph, cause);
      });
      if (this.setsOffTriggers(tables)) return;
    }
  }

  /** A second try at the same rows is allowed, for a trigger that marks a row first and lets it go the next time. */
  private isGettingNowhere(tables: readonly ActualTable[], state: string): boolean {
    const histories = tables.map((table) => {
      const history = [...(this.turns.get(table) ?? []), state];
      this.turns.set(table, history);
      return history;
    });
    return histories.some((all) => all.length > this.mostTurns || all.filter((each) => each === state).length > 2);
  }

  private setsOffTriggers(tables: readonly ActualTable[]): boolean {
    const acting = this.graph.touchedByDelete(tables).filter(({ onDelete }) => !BLOCKING.includes(onDelete));
    return [...tables, ...acting.map(({ table }) => table)].some(({ triggers }) =>
      triggers.some(({ events }) => events.includes('delete') || events.includes('update')),
    );
  }

  private delete(parts: readonly Removal[], tables: readonly ActualTable[]): Promise<void> {
    const { session, graph, dialect } = this;
    const references = [...new Set(tables.flatMap((table) => graph.referencesTo(table)))];
    const cycle = references.filter((key) => tables.some((table) => overlap(table, key.table)));
    const deletion: Deletion = { parts, references, cycle };
    const plainly = (): Promise<void> => dialect.delete(session, deletion);
    const isLarge = references.length > 0 && parts.reduce((sum, { size }) => sum + size, 0) >= MANY_ROWS;
    const quickly = (): Promise<void> =>
      isLarge ? dialect.withIndexes(session, graph.touchedByDelete(tables), plainly) : plainly();
    const quiet = tables.filter((table) => this.silenced.has(idOf(table)));
    return dialect.triggers && quiet.length > 0 ? dialect.triggers.without(session, quiet, quickly) : quickly();
  }
}

/** The error for a delete that failed, with the tables whose rows are in its way. */
async function refusal(database: Database, { tables, emptied, graph, cause }: Obstacle): Promise<FixtureError> {
  const isEmptied = (table: ActualTable): boolean => emptied.some((each) => includes(each, table));
  const candidates = graph
    .touchedByDelete(tables)
    .filter(({ table, onDelete }) => BLOCKING.includes(onDelete) && !isEmptied(table));
  const inTheWay: ActualTable[] = [];
  for (const reference of /foreign key/i.test(messageOf(cause)) ? candidates : []) {
    const check = database.isolation.atomically((session) =>
      isInUse(session, reference, database.dialect.tables.syntax),
    );
    // A table that cannot be read may be in the way too.
    if (await check.catch(() => true)) inTheWay.push(reference.table);
  }
  return new FixtureError('DATABASE_ERROR', `The rows could not be deleted: ${messageOf(cause)}`, {
    cause,
    hints: [
      inTheWay.length > 0
        ? `Rows of ${namesOf(inTheWay)} may still refer to them. Clear those entities in the same call, or call clear() ` +
          'with no argument, which also deletes the dependent rows of tables with no entity.'
        : `They are rows of ${namesOf(tables)}.`,
    ],
  });
}

/** Says what keeps the rows of these tables, as far as the schema tells. */
export function whyKept(tables: readonly ActualTable[]): string {
  const triggers = tables.flatMap(deleteTriggersOf);
  return triggers.length > 0
    ? `A trigger or rule keeps the rows or writes them again: ${triggers.join(', ')}. Let it pass in the test database.`
    : 'Something is still writing, a trigger of another table writes the rows again, or a policy forbids the delete.';
}
