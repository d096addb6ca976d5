import type { ActualColumn, ActualTable } from '../../model/schema/schema';
import type { Session } from '../contracts/session';
import { Sql, type Syntax } from '../sql/sql';
import type { Reference, TableDialect } from '../contracts/table-dialect';
import { quotedName, where } from '../sql/table-rows';
import { inOrder } from './bulk';
import { checkDeferred } from './deferred';
import { arrayLiteral } from './syntax';

const MARK = '|';

/** The same text whatever the session's time zone, DateStyle and bytea_output are. */
function textOf({ type }: ActualColumn, reference: string): string {
  if (type === 'bytea') return `E'\\\\x' || encode(${reference}, 'hex')`;
  if (/^(date|timestamp( without time zone)?)$/.test(type)) return `to_json(${reference}) #>> '{}'`;
  if (!/^timestamp(tz| with time zone)$/.test(type)) return `${reference}::text`;
  const inUtc = `to_char(${reference} AT TIME ZONE 'UTC', 'YYYY-MM-DD HH24:MI:SS.US"+00" BC')`;
  return `CASE WHEN isfinite(${reference}) THEN ${inUtc} ELSE ${reference}::text END`;
}

const typed = ({ castType, type }: ActualColumn, text: string): string => `${text}::${castType ?? type}`;

// A table of a few pages is scanned as quickly as an index is read.
const LACKS_INDEX = `
SELECT 1 FROM pg_class c WHERE c.oid = $1::text::regclass AND (relkind = 'p' OR pg_relation_size(c.oid) > 32768)
AND pg_has_role(relowner, 'USAGE') AND has_schema_privilege(relnamespace, 'CREATE') AND NOT EXISTS (
  SELECT 1 FROM pg_index JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[0]
  WHERE indrelid = c.oid AND indisvalid AND indpred IS NULL AND indnatts >= cardinality($2::text::text[])
    AND attname = ANY ($2::text::text[]))`;

// A delete from a table also sets off the triggers of its partitions and of the tables that inherit from it.
const DELETE_TRIGGERS = `
WITH RECURSIVE family (id) AS (
  SELECT name::regclass::oid FROM unnest($1::text::text[]) name
  UNION SELECT inhrelid FROM pg_inherits JOIN family ON inhparent = id
), code (id, name, mode) AS (
  SELECT tgrelid, format('TRIGGER %I', tgname), tgenabled FROM pg_trigger WHERE NOT tgisinternal AND tgtype & 8 = 8
  UNION ALL SELECT ev_class, format('RULE %I', rulename), ev_enabled FROM pg_rewrite WHERE ev_type = '4'
)
SELECT format('ALTER TABLE ONLY %s DISABLE %s', id::regclass, name) AS disable,
  format('ALTER TABLE ONLY %s ENABLE %s%s', id::regclass, CASE mode WHEN 'A' THEN 'ALWAYS ' END, name) AS enable
FROM code JOIN family USING (id) JOIN pg_class c ON c.oid = id WHERE mode IN ('O', 'A') AND pg_has_role(relowner, 'USAGE')`;

/** Runs `work` between two changes of the schema. After a failure the rollback takes the first one back. */
async function between(session: Session, before: string[], work: () => Promise<void>, after: string[]): Promise<void> {
  if (before.length === 0) return work();
  // A table cannot be altered while checks of its rows wait for the commit.
  const alter = async (statements: string[]): Promise<void> => {
    for (const sql of [checkDeferred(false), ...statements]) await session.run({ sql });
  };
  await alter(before);
  await work();
  await alter(after);
}

export function postgresTables(syntax: Syntax): TableDialect {
  const namesOf = (tables: readonly ActualTable[]): string =>
    arrayLiteral(tables.map((table) => quotedName(table, syntax)));

  async function lacksIndex(session: Session, { table, columns }: Reference): Promise<boolean> {
    const parameters = [quotedName(table, syntax), arrayLiteral(columns)];
    return (await session.run({ sql: LACKS_INDEX, parameters, readOnly: true })).rows.length > 0;
  }

  const dialect: TableDialect = {
    syntax,
    mostValues: Infinity,
    latest: '',
    mark: MARK,
    read: (column, reference) => `'${MARK}' || (${textOf(column, reference)})`,
    cellOf: (text) => text,
    value: (sql, column, cell) => typed(column, `${sql.bind(cell)}::text`),

    set(sql, { columns, values }) {
      const arrays = columns.map(
        (_, at) => `${sql.bind(arrayLiteral(values.map((cells) => cells[at])))}::text::text[]`,
      );
      const names = columns.map((_, at) => `cell_${at}`);
      const list = columns.map((column, at) => typed(column, names[at]!));
      return `SELECT ${list.join(', ')} FROM unnest(${arrays.join(', ')}) AS cells (${names.join(', ')})`;
    },

    async readable(session, tables) {
      if (tables.length === 0) return [];
      const sql = `SELECT nspname AS schema, relname AS name FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
        WHERE relname = ANY ($1::text::text[]) AND has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')`;
      const parameters = [arrayLiteral(tables.map(({ path }) => path[1]))];
      const { rows } = await session.run({ sql, parameters, readOnly: true });
      return tables.filter(({ path }) => rows.some(({ schema, name }) => schema === path[0] && name === path[1]));
    },

    // Foreign keys are checked at the end of a statement, so one statement deletes a whole cycle.
    async delete(session, { parts }) {
      const sql = new Sql(syntax);
      const deletes = parts.map((rows) => `DELETE FROM ${quotedName(rows.table, syntax)}${where(sql, rows, dialect)}`);
      await session.run(sql.statement(inOrder(deletes)));
    },

    async withIndexes(session, references, work) {
      const [creates, drops]: [string[], string[]] = [[], []];
      for (const reference of references) {
        if (!(await lacksIndex(session, reference))) continue;
        const { table, columns } = reference;
        const name = `fixture_graph_index_${creates.length}`;
        const list = columns.map((column) => syntax.quote(column)).join(', ');
        creates.push(`CREATE INDEX ${name} ON ${quotedName(table, syntax)} (${list})`);
        drops.push(`DROP INDEX ${syntax.quote(table.path[0])}.${name}`);
      }
      // The connection may have kept a plan for a foreign key's check from when its table was small.
      await session.run({ sql: 'DISCARD PLANS' });
      await between(session, creates, work, drops);
    },

    triggers: {
      // A broken constraint, a row that the statement has changed already, or a rule inside WITH.
      mayHaveCaused: (error) => /^(23|27|0A)/.test(String((error as { code?: string }).code)),
      async without(session, tables, work) {
        const { rows } = await session.run({ sql: DELETE_TRIGGERS, parameters: [namesOf(tables)], readOnly: true });
        const statements = (kind: 'disable' | 'enable'): string[] => rows.map((row) => String(row[kind]));
        await between(session, statements('disable'), work, statements('enable'));
      },
    },
  };
  return dialect;
}
