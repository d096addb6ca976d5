import type { Connection } from '../../api/connection/connector';
import type { Batch, Dialect } from '../../dialect/contracts/dialect';
import { keysAfter } from '../../dialect/sql/floors';
import { insertInOrder } from '../../dialect/sql/rows';
import type { AtomicSession, Result, Session, Statement } from '../../dialect/contracts/session';
import { Sql } from '../../dialect/sql/sql';
import { engineOf } from '../../model/engine';
import { FixtureError } from '../../support/errors';
import { idFloors } from '../../load/id-floors';
import type { Table } from '../../model/table';
import { planFor } from '../../plan/use';
import { print, say } from '../output';
import type { Project } from '../project';
import { selection } from '../selection';
import { withValues } from './inline-values';
import { prepareSecondRun, type SeedFlags } from './compare-rows';

/**
 * Prints the SQL of a load. Only reads reach the database: a rollback would not do, because id generators ignore it.
 * No hook runs for a new row, since nothing could keep it from writing.
 */
export function dryRun(project: Project, names: readonly string[], flags: SeedFlags): Promise<void> {
  return project.connector.read((connection) => printLoad(connection, project, names, flags));
}

async function printLoad(
  connection: Connection,
  project: Project,
  names: readonly string[],
  flags: SeedFlags,
): Promise<void> {
  const { catalog, dialect, isolation, dataSource } = connection;
  const fixtures = selection(catalog, names);
  const plan = planFor(fixtures, catalog);
  const notes = new Set<string>();
  const lines: string[] = [];
  const write = (statement: Statement): void =>
    void lines.push(`${withValues(statement, engineOf(dataSource.options))};`);
  if (plan.entities.some((entity) => catalog.model.hooks.handlers(entity, 'beforeInsert')))
    notes.add('Listeners and subscribers did not run, so new rows lack the values that they set.');

  // A row's place in a tree is worked out from its saved parent. The command has this model to itself.
  for (const { table } of plan.entities.filter(({ table }) => table.tree)) {
    table.tree = undefined;
    notes.add("The statements that keep a tree's structure are left out.");
  }

  const schema = await isolation.directly((session) => connection.schema.read(session));
  for (const table of catalog.model.tables.filter(({ hasInsertTriggers }) => hasInsertTriggers)) {
    if (plan.entities.some((entity) => entity.table === table))
      notes.add('Triggers did not run, so a row that one of them makes is shown as an insert.');
    table.actual = { ...table.actual!, triggers: [], mayHideTriggers: false };
  }

  const pretending = pretendingDialect(dialect, notes);
  const pretend = <T>(work: (session: AtomicSession) => Promise<T>): Promise<T> =>
    isolation.directly((real) => work(recording(real, write)));
  const secondRun = await prepareSecondRun(plan, connection, project, flags);
  const loader = connection.loader.using({
    generators: { beforeLoad: () => Promise.resolve() },
    dialect: pretending,
    isolation: { scope: undefined, atomically: pretend },
    schema: { known: undefined, read: () => Promise.resolve(schema) },
    runsHooks: false,
    run: secondRun.run,
  });
  const floors = idFloors(catalog, project.options.startIdsFrom);
  if (floors.length > 0) await pretend((session) => dialect.raiseFloors(session, floors));
  const start = lines.length;
  await loader.seed(fixtures);

  const writes = lines.splice(start);
  if (writes.length > 0) print([...lines, 'BEGIN;', ...writes, 'COMMIT;'].join('\n'));
  const outcome = writes.length > 0 ? 'Nothing was changed.' : 'Every fixture has a row already.';
  say([outcome, ...secondRun.report(), ...notes].join('\n'));
}

function recording(real: Session, write: (statement: Statement) => void): AtomicSession {
  return {
    callOut: (code) => code(),
    async run(statement): Promise<Result> {
      if (statement.readOnly) return real.run(statement);
      write(statement);
      return { rows: [] };
    },
    runner: () => Promise.reject(new FixtureError('INVALID_ARGUMENT', 'A dry run cannot follow code that queries.')),
  };
}

/** One plain INSERT for each table, and stand-ins for what only the database could tell. */
function pretendingDialect(dialect: Dialect, notes: Set<string>): Dialect {
  const { syntax } = dialect;
  const lastKeys = new Map<Table, bigint>();
  const insert = async (session: Session, batches: readonly Batch[]): Promise<undefined> => {
    await insertInOrder(batches, syntax)(session);
    for (const { table, rows } of batches) {
      for (const { index, name } of table.columns.filter((column) => column.isPrimary || column.isReferenced))
        for (const row of rows) row[index] ??= `<${table.name}.${name}>`;
    }
    return undefined;
  };
  return {
    ...dialect,
    insertsGraphAtOnce: false,
    reservesKeys: true,
    generatesUuids: false,
    insert: (batches) => (session) => insert(session, batches),
    insertForKey: (session, table, row) => insert(session, [{ table, rows: [row] }]),
    async nextKeys(session, table, column, count) {
      notes.add('The ids that the database assigns are estimates.');
      const sql = new Sql(syntax);
      const text = `SELECT max(${sql.column(column)}) AS highest FROM ${sql.table(table)}`;
      const [row] = (await session.run({ sql: text, readOnly: true })).rows;
      const last = lastKeys.get(table) ?? BigInt((row?.highest as string | null) ?? 0);
      lastKeys.set(table, last + BigInt(count));
      return keysAfter(last, count);
    },
  };
}
