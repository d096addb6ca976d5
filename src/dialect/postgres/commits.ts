import type { CommitReader } from '../contracts/commit-reader';
import type { RawRow, Session } from '../contracts/session';
import { arrayLiteral } from './syntax';

interface TableState {
  /** The number of rows and the sum of the ids of the transactions that wrote them. Any commit changes one of them. */
  readonly rows: string;
  /** The highest of those ids. */
  readonly newest: number;
  /** What row-level security went by. Two counts can be compared only if it was the same. */
  readonly viewpoint: string;
}

interface Reading {
  /** Tells this database from any other, also from one that is made again under its name. */
  readonly database: string;
  /** Which transactions had ended. */
  readonly snapshot: string;
  /** Null for a table that could not be read. */
  readonly tables: Record<string, TableState | null>;
  readonly isWhole: boolean;
}

const MOMENT = `SELECT txid_current_snapshot()::text AS snapshot,
  concat_ws(' ', extract(epoch FROM pg_postmaster_start_time()), oid, session_user) AS database
FROM pg_catalog.pg_database WHERE datname = current_database()`;

// A transaction has an id only if it wrote. Its status is NULL once the server has forgotten it.
const ANY_COMMIT = `SELECT 1 FROM (
  SELECT txid_snapshot_xip($1::text::txid_snapshot) AS id UNION ALL
  SELECT generate_series(txid_snapshot_xmax($1::text::txid_snapshot), txid_snapshot_xmax($2::text::txid_snapshot) - 1)
) ids WHERE coalesce(txid_status(id), 'committed') = 'committed' LIMIT 1`;

const TABLES = `SELECT CASE nspname WHEN 'public' THEN relname::text ELSE nspname || '.' || relname END AS name,
  format('%s %I.%I', CASE relkind WHEN 'r' THEN 'ONLY' END, nspname, relname) AS source,
  CASE WHEN NOT (has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')) THEN 'denied'
    WHEN c.oid IN (SELECT relation FROM pg_catalog.pg_locks WHERE mode = 'AccessExclusiveLock' AND relation IS NOT NULL
      AND database = (SELECT oid FROM pg_catalog.pg_database WHERE datname = current_database())) THEN 'locked' END AS obstacle,
  CASE WHEN relrowsecurity AND row_security_active(c.oid) THEN current_user || ARRAY(
    SELECT current_setting(found[1], true) FROM pg_catalog.pg_policy,
      regexp_matches(pg_get_expr(polqual, polrelid), 'current_setting[(]''([^'']+)', 'g') found
    WHERE polrelid = c.oid ORDER BY found[1])::text ELSE '' END AS viewpoint
FROM pg_catalog.pg_class c JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace
WHERE relkind IN ('r', 'p') AND NOT relispartition AND nspname !~ '^pg_' AND nspname <> 'information_schema'
  AND c.oid NOT IN (SELECT objid FROM pg_catalog.pg_depend WHERE deptype = 'e' AND classid = 'pg_class'::regclass)`;

// query_to_xml opens each table only as the statement runs, so the timeout holds without a transaction of our own.
// It is shorter than deadlock_timeout, so that this statement gives way and not another worker's test.
const COUNT = `SELECT CASE WHEN set_config('lock_timeout', '300', true) IS NOT NULL THEN query_to_xml(
  'SELECT count(*), coalesce(sum(id), 0) AS sum, coalesce(max(id), 0) AS max FROM (SELECT xmin::text::bigint AS id FROM '
  || source || ' OFFSET 0) ids', false, true, '')::text END AS counted
FROM unnest($1::text::text[]) WITH ORDINALITY AS tables (source, position) ORDER BY position`;

const NO_ROWS = '0 0';

async function select(session: Session, sql: string, ...parameters: string[]): Promise<readonly RawRow[]> {
  return (await session.run({ sql, parameters, readOnly: true })).rows;
}

/** If one table cannot be read, the others still are. */
async function statesOf(session: Session, tables: readonly RawRow[]): Promise<(TableState | null)[]> {
  if (tables.length === 0) return [];
  try {
    const rows = await select(session, COUNT, arrayLiteral(tables.map(({ source }) => source)));
    return rows.map(({ counted }, at) => {
      const [count, sum, newest] = String(counted).match(/(?<=>)\d+(?=<)/g)!;
      return { rows: `${count} ${sum}`, newest: Number(newest), viewpoint: String(tables[at]!.viewpoint) };
    });
  } catch {
    if (tables.length === 1) return [null];
    const half = tables.length >> 1;
    return [...(await statesOf(session, tables.slice(0, half))), ...(await statesOf(session, tables.slice(half)))];
  }
}

async function readTables(session: Session): Promise<Pick<Reading, 'tables' | 'isWhole'>> {
  const all = await select(session, TABLES);
  const open = all.filter(({ obstacle }) => !obstacle);
  const states = await statesOf(session, open);
  const stateOf = new Map(open.map((table, at) => [table, states[at]]));
  return {
    tables: Object.fromEntries(all.map((table) => [String(table.name), stateOf.get(table) ?? null])),
    isWhole: !all.some((table) => table.obstacle === 'locked' || (!table.viewpoint && stateOf.get(table) === null)),
  };
}

function hasChanged(
  before: TableState | null | undefined,
  after: TableState | null | undefined,
  since: string,
): boolean {
  if (before === null || after === null) return false;
  if (!before || !after || before.viewpoint === after.viewpoint)
    return (before?.rows ?? NO_ROWS) !== (after?.rows ?? NO_ROWS);
  const firstUnseen = Number(BigInt.asUintN(32, BigInt(since.split(':')[1]!)));
  return after.newest >= firstUnseen;
}

/** Reads the tables only if some transaction of the server has committed a write. */
export const postgresCommits: CommitReader<Reading> = {
  async look(session, given) {
    const [moment] = await select(session, MOMENT);
    const { snapshot, database } = moment as { snapshot: string; database: string };
    const earlier = given?.database === database ? given : undefined;
    if (earlier?.isWhole && (await select(session, ANY_COMMIT, earlier.snapshot, snapshot)).length === 0)
      return { reading: { ...earlier, snapshot }, changed: [] };
    const { tables, isWhole } = await readTables(session);
    const reading = { database, snapshot, tables, isWhole };
    if (!earlier) return { reading, changed: [] };
    const [before, after] = [new Map(Object.entries(earlier.tables)), new Map(Object.entries(tables))];
    const names = [...new Set([...before.keys(), ...after.keys()])];
    return {
      reading,
      changed: names.filter((name) => hasChanged(before.get(name), after.get(name), earlier.snapshot)),
    };
  },

  async hangUp(session) {
    const client = (await (await session.runner()).connect()) as { processID?: unknown; end(): Promise<void> };
    // PGlite's stand-in has no server process, and ending it would close the database.
    if (client.processID) await client.end();
  },
};
