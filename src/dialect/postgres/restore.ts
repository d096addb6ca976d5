import type { Schema } from '../../model/schema/schema';
import { FixtureError } from '../../support/errors';
import type { Counter, OpenTables, RecordDialect, RestoreDialect } from '../contracts/restore-dialect';
import type { Session } from '../contracts/session';
import type { TableDialect } from '../contracts/table-dialect';
import { chunked } from '../sql/chunks';
import { doubleQuoted } from '../sql/sql';
import { askEach, inTransaction, runAll, storedTable } from '../sql/stored-rows';
import { quotedName } from '../sql/table-rows';
import { rewrite } from './rewrite';
import { literal } from './syntax';

const settings = (values: Record<string, string>): string =>
  `SELECT count(set_config(name, value, true)) FROM (VALUES ${Object.entries(values)
    .map(([name, value]) => `('${name}', '${value}')`)
    .join(', ')}) wanted (name, value) WHERE current_setting(name, true) IS NOT NULL`;

const NO_TIMEOUTS = { statement_timeout: '0', idle_in_transaction_session_timeout: '0', transaction_timeout: '0' };

const EXACT = settings({
  ...NO_TIMEOUTS,
  DateStyle: 'ISO, MDY',
  IntervalStyle: 'postgres',
  TimeZone: 'UTC',
  extra_float_digits: '3',
  bytea_output: 'hex',
  lock_timeout: '10s',
  // Compiling a statement on hundreds of tables takes longer than running it.
  jit: 'off',
  max_parallel_workers_per_gather: '0',
});

const READABLE = `
SELECT nspname AS schema, relname AS name, row_security_active(c.oid) AS "hidesRows", pg_has_role(relowner, 'USAGE') AS "isOwn"
FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
WHERE relkind = 'r' AND c.oid >= 16384 AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')`;

const SEQUENCES = `
SELECT nspname AS schema, relname AS name, seqincrement::text AS step, pg_sequence_last_value(c.oid)::text AS last
FROM pg_catalog.pg_sequence JOIN pg_catalog.pg_class c ON c.oid = seqrelid JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
WHERE relpersistence <> 't' AND has_schema_privilege(n.oid, 'USAGE')
  AND has_sequence_privilege(seqrelid, 'SELECT') AND has_sequence_privilege(seqrelid, 'UPDATE')`;

async function counters(session: Session): Promise<Counter[]> {
  const { rows } = await session.run({ sql: SEQUENCES, readOnly: true });
  const all = rows as readonly { schema: string; name: string; step: string; last: string | null }[];
  // A sequence that has given no id since its restart must be read itself.
  for (const some of chunked(
    all.filter(({ last }) => last === null),
    500,
  )) {
    const list = some.map(
      ({ schema, name, step }, at) =>
        `(SELECT (last_value::numeric - (${step}) * (NOT is_called)::integer)::text FROM ${doubleQuoted(schema)}.${doubleQuoted(name)}) AS v${at}`,
    );
    const [found] = (await session.run({ sql: `SELECT ${list.join(', ')}`, readOnly: true })).rows;
    some.forEach((each, at) => (each.last = String(found![`v${at}`])));
  }
  return all.map(({ schema, name, step, last }) => ({
    path: [schema, name],
    last: last!,
    countsDown: Number(step) < 0,
  }));
}

const records: RecordDialect = {
  home: `SELECT nspname AS home FROM pg_catalog.pg_namespace WHERE nspname !~ '^pg_' AND nspname <> 'information_schema'
    AND has_schema_privilege(oid, 'CREATE') AND has_schema_privilege(oid, 'USAGE')
    ORDER BY nspname = current_schema() DESC NULLS LAST, nspname LIMIT 1`,
  list: `SELECT nspname AS home, relname AS name FROM pg_catalog.pg_class
    JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace WHERE relkind = 'r' AND relname ~ '^fixture_graph_undo_'`,
  longText: 'text',
  // The locks of a transaction, unlike those of a session, also work through PgBouncer.
  locks: {
    begin: ['BEGIN ISOLATION LEVEL READ COMMITTED', settings(NO_TIMEOUTS)],
    take: (key) => `SELECT pg_try_advisory_xact_lock(x'${key}'::bigint) AS taken`,
    end: () => 'ROLLBACK',
  },
};

export function postgresRestore(dialect: TableDialect): RestoreDialect {
  /** A policy that binds even the table's owner is lifted for this transaction. No other one sees that. */
  async function open(session: Session, schema: Schema): Promise<OpenTables> {
    const { rows } = await session.run({ sql: READABLE, readOnly: true });
    const found = rows.flatMap(({ schema: home, name, hidesRows, isOwn }) => {
      const table = schema.find([home as string, name as string]);
      if (!table) return [];
      if (hidesRows && !isOwn) throw hiddenRows(table.path[1]);
      const stored = storedTable(table, dialect);
      return { stored: { ...stored, source: `ONLY ${stored.source}` }, hidesRows };
    });
    const alter = (how: string): Promise<void> =>
      runAll(
        session,
        found.flatMap(({ stored, hidesRows }) => (hidesRows ? `ALTER TABLE ${stored.source} ${how}` : [])),
      );
    await alter('NO FORCE ROW LEVEL SECURITY');
    return { tables: found.map(({ stored }) => stored), close: () => alter('FORCE ROW LEVEL SECURITY') };
  }

  return {
    transaction: (session, purpose, work) =>
      inTransaction(session, `BEGIN ISOLATION LEVEL ${purpose === 'read' ? 'REPEATABLE READ' : 'READ COMMITTED'}`, () =>
        // A table cannot be altered while checks of its rows wait for the commit.
        runAll(session, [EXACT, 'SET CONSTRAINTS ALL IMMEDIATE']).then(work),
      ),
    open,
    // Each version of a row carries the id of the transaction that wrote it, so no value need be looked at.
    stamps: (session, tables) => askEach(session, tables, () => "concat(count(*), ' ', sum(hashtext(t.xmin::text)))"),
    rewrite: (session, rewrites, references) => rewrite(session, rewrites, references, dialect),
    cascades: true,
    dropPartition(session, table) {
      const [name, parent] = [table, ...table.parents].map((each) => quotedName(each, dialect.syntax));
      // A foreign key to the whole table depends on each partition that is attached.
      const statements = [EXACT, `ALTER TABLE ${parent} DETACH PARTITION ${name}`, `DROP TABLE ${name}`];
      return inTransaction(session, 'BEGIN', () => runAll(session, statements));
    },
    counters,
    async setCounters(session, counters) {
      for (const { path, last } of counters) {
        const sql = `SELECT setval(seqrelid, CASE WHEN fits THEN last ELSE last + seqincrement END::bigint, fits)
          FROM pg_catalog.pg_sequence, (SELECT $1::text::numeric AS last) given, LATERAL (SELECT last BETWEEN seqmin AND seqmax AS fits) f
          WHERE seqrelid = ${literal(path.map(doubleQuoted).join('.'))}::regclass`;
        await session.run({ sql, parameters: [last] });
      }
    },
    records,
  };
}

function hiddenRows(table: string): FixtureError {
  return new FixtureError('DATABASE_ERROR', `The table ${table} cannot be restored: a policy may hide rows of it.`, {
    hints: ["Give these fixtures a DataSource that connects as the table's owner, or as a role with BYPASSRLS."],
  });
}
