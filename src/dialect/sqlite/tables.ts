import type { Session } from '../contracts/session';
import type { Syntax } from '../sql/sql';
import type { Deletion, TableDialect } from '../contracts/table-dialect';
import { columnsNamed, setToNull } from '../sql/table-rows';
import { deleteUnchecked } from '../sql/unchecked';

async function withPragma(session: Session, name: string, work: () => Promise<void>): Promise<void> {
  await session.run({ sql: `PRAGMA ${name} = ON` });
  try {
    await work();
  } finally {
    await session.run({ sql: `PRAGMA ${name} = OFF` });
  }
}

/** A column may hold values of any type, so a cell is the value's own SQL literal. */
export function sqliteTables(syntax: Syntax): TableDialect {
  /**
   * ON DELETE acts row by row even while checks wait. A long chain would be too deep for CASCADE, and SET NULL may break
   * a CHECK of a row that is about to go. So such links are emptied first.
   */
  async function emptyActingLinks(session: Session, { parts, cycle }: Deletion): Promise<void> {
    const acting = cycle.filter(({ onDelete }) => onDelete !== 'no action' && onDelete !== 'restrict');
    for (const rows of parts) {
      const names = new Set(acting.flatMap(({ table, columns }) => (table === rows.table ? columns : [])));
      // The rows must still pass their filter afterwards.
      for (const { name } of rows.only?.columns ?? []) names.delete(name);
      const nullable = columnsNamed(rows.table, [...names]).flatMap(({ name, isNullable }) => (isNullable ? name : []));
      if (nullable.length === 0) continue;
      await withPragma(session, 'ignore_check_constraints', () => setToNull(session, rows, nullable, dialect));
    }
  }

  const dialect: TableDialect = {
    syntax,
    mostValues: Infinity,
    latest: '',
    mark: '',
    // quote() would cut a text at its first zero byte, and older versions write infinity as Inf, which is no SQL.
    read: (_column, reference) =>
      `CASE WHEN ${reference} IS NULL THEN NULL WHEN typeof(${reference}) = 'text' AND instr(CAST(${reference} AS BLOB), X'00') ` +
      `THEN 'CAST(' || quote(CAST(${reference} AS BLOB)) || ' AS TEXT)' ` +
      `WHEN typeof(${reference}) = 'real' THEN replace(quote(${reference}), 'Inf', '9e999') ELSE quote(${reference}) END`,
    cellOf: (text) => `'${text.replaceAll("'", "''")}'`,
    value: (_sql, _column, cell) => cell,
    set: (_sql, { columns, values }) =>
      columns.length > 1 ? `VALUES ${values.map((cells) => `(${cells.join(', ')})`).join(', ')}` : undefined,

    async delete(session, deletion) {
      await emptyActingLinks(session, deletion);
      await deleteUnchecked(session, deletion, dialect, (work) => withPragma(session, 'defer_foreign_keys', work));
    },

    async withIndexes(session, references, work) {
      const names = references.map(({ table }, at) => `${syntax.quote(table.path[0])}.fixture_graph_index_${at}`);
      for (const [at, { table, columns }] of references.entries()) {
        const list = columns.map((column) => syntax.quote(column)).join(', ');
        await session.run({ sql: `CREATE INDEX ${names[at]} ON ${syntax.quote(table.path[1])} (${list})` });
      }
      // After a failure the rollback drops them.
      await work();
      for (const name of names) await session.run({ sql: `DROP INDEX ${name}` });
    },
  };
  return dialect;
}
