import type { ActualTable } from '../../model/schema/schema';
import type { Rewrite } from '../contracts/restore-dialect';
import type { Session } from '../contracts/session';
import type { Reference, TableDialect } from '../contracts/table-dialect';
import { Sql } from '../sql/sql';
import { keyFilter, runAll } from '../sql/stored-rows';
import { quotedName, where } from '../sql/table-rows';
import { inOrder } from './bulk';
import { arrayLiteral, literal } from './syntax';

/** From this many deleted rows on, an index costs less than a scan of the children for each row. */
const MANY_ROWS = 200;

// What the owner of a table may take out of the way, and how it comes back. An older row may break a NOT VALID constraint.
const OBSTACLES = `
WITH RECURSIVE family (id) AS (
  SELECT name::regclass::oid FROM unnest($1::text::text[]) name
  UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id
), code (id, name, mode) AS (
  SELECT tgrelid, format('TRIGGER %I', tgname), tgenabled FROM pg_trigger WHERE NOT tgisinternal OR tgconstraint = 0
  UNION ALL SELECT ev_class, format('RULE %I', rulename), ev_enabled FROM pg_rewrite WHERE ev_type <> '1'
), obstacle (id, away, back) AS (
  SELECT id, format('ALTER TABLE ONLY %s DISABLE %s', id::regclass, name),
    format('ALTER TABLE ONLY %s ENABLE %s%s', id::regclass, CASE mode WHEN 'A' THEN 'ALWAYS ' WHEN 'R' THEN 'REPLICA ' END, name)
  FROM code WHERE mode <> 'D'
  UNION ALL SELECT conrelid, format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname),
    format('ALTER TABLE %1$s ADD CONSTRAINT %2$I %3$s; COMMENT ON CONSTRAINT %2$I ON %1$s IS %4$L',
      conrelid::regclass, conname, pg_get_constraintdef(k.oid), obj_description(k.oid, 'pg_constraint'))
  FROM pg_constraint k JOIN pg_class c ON c.oid = conrelid
  WHERE NOT convalidated AND contype IN ('c', 'f') AND coninhcount = 0 AND conparentid = 0 AND NOT relhassubclass
)
SELECT away, back FROM obstacle JOIN family USING (id) JOIN pg_class c ON c.oid = id WHERE pg_has_role(relowner, 'USAGE')`;

/**
 * Only a superuser can switch foreign keys off. But they are checked at the end of a statement, so one statement can
 * take all tables from one sound state to another.
 */
export async function rewrite(
  session: Session,
  rewrites: readonly Rewrite[],
  references: readonly Reference[],
  dialect: TableDialect,
): Promise<void> {
  const { syntax } = dialect;
  const run = async (...kinds: (typeof deletion)[]): Promise<void> => {
    const sql = new Sql(syntax);
    const writes = kinds.flatMap((kind) => rewrites.flatMap((each) => kind(sql, each, dialect) ?? []));
    if (writes.length > 0) await session.run(sql.statement(inOrder(writes)));
  };
  const write = async (): Promise<void> => {
    if (rewrites.some(({ remove }) => remove !== 'all')) return run(deletion, updating, insertion);
    // At the end of one statement for both, a cascade would take the rows that have just come back.
    await allowingOrphans(session, () =>
      references.length > 0 ? run(deletion).then(() => run(insertion)) : run(deletion, insertion),
    );
  };
  const isLarge = rewrites.some(({ remove, insert }) => remove === 'all' || remove.length + insert.length >= MANY_ROWS);
  // A cascade that finds no row still sets off the statement triggers of its table.
  const tables = [...rewrites.map(({ stored }) => stored.table), ...references.map(({ table }) => table)];
  await withoutObstacles(session, tables, dialect, () =>
    isLarge ? dialect.withIndexes(session, references, write) : write(),
  );
}

/** A rule, or a seed made with the checks off, can leave a row without its parent. Only a superuser can put that back. */
async function allowingOrphans(session: Session, work: () => Promise<void>): Promise<void> {
  const sql = `SELECT current_setting('session_replication_role') AS role WHERE current_setting('is_superuser') = 'on'`;
  const [usual] = (await session.run({ sql, readOnly: true })).rows;
  if (!usual) return work();
  await runAll(session, ['SET LOCAL session_replication_role = replica']);
  await work();
  await runAll(session, [`SET LOCAL session_replication_role = ${literal(String(usual.role))}`]);
}

async function withoutObstacles(
  session: Session,
  tables: readonly ActualTable[],
  { syntax }: TableDialect,
  work: () => Promise<void>,
): Promise<void> {
  const parameters = [arrayLiteral(tables.map((table) => quotedName(table, syntax)))];
  const { rows } = await session.run({ sql: OBSTACLES, parameters, readOnly: true });
  const statements = (kind: 'away' | 'back'): string[] =>
    // A prepared statement is one command, and PGlite prepares every text.
    rows.map((row) => `DO ${dollarQuoted(`BEGIN ${String(row[kind])}; END`)}`);
  await runAll(session, statements('away'));
  await work();
  await runAll(session, ['SET CONSTRAINTS ALL IMMEDIATE', ...statements('back')]);
}

function dollarQuoted(text: string): string {
  let tag = 'body';
  while (text.includes(`$${tag}`)) tag += '_';
  return `$${tag}$${text}$${tag}$`;
}

function deletion(sql: Sql, { stored, remove }: Rewrite, dialect: TableDialect): string | undefined {
  if (remove.length === 0) return undefined;
  const only = remove === 'all' ? undefined : keyFilter(stored, remove);
  return `DELETE FROM ${stored.source}${where(sql, { table: stored.table, only }, dialect)}`;
}

/** Only the columns that differ are set, since an identity that is ALWAYS generated takes no update. */
function updating(sql: Sql, { stored, update }: Rewrite, dialect: TableDialect): string | undefined {
  if (update.length === 0) return undefined;
  const { columns, key, source } = stored;
  const pairs = columns.map(({ name }, at) => `${sql.syntax.quote(name)} = wanted.c${at}`);
  const settings = pairs.filter((_, at) => update.some(({ before, after }) => before[at] !== after[at]));
  const tests = pairs.filter((_, at) => key.includes(columns[at]!.name)).map((pair) => `t.${pair}`);
  const rows = dialect.set!(sql, { columns, values: update.map(({ after }) => after) });
  const names = columns.map((_, at) => `c${at}`).join(', ');
  return `UPDATE ${source} t SET ${settings.join(', ')} FROM (${rows}) wanted (${names}) WHERE ${tests.join(' AND ')}`;
}

function insertion(sql: Sql, { stored, insert }: Rewrite, dialect: TableDialect): string | undefined {
  if (insert.length === 0) return undefined;
  const { table, columns } = stored;
  const names = columns.map(({ name }) => sql.syntax.quote(name)).join(', ');
  const rows = dialect.set!(sql, { columns, values: insert });
  return `INSERT INTO ${quotedName(table, sql.syntax)} (${names}) OVERRIDING SYSTEM VALUE ${rows}`;
}
