import type { ExistingRows } from '../../catalog/existing-rows';
import type { Dialect } from '../../dialect/contracts/dialect';
import type { Session } from '../../dialect/contracts/session';
import { readTable, tablesInUse } from '../../dialect/sql/rows';
import type { Schema } from '../../model/schema/schema';
import type { RowLedger } from '../recognise/row-ledger';

/** From here on, asking whether the table is empty costs less than sending the values. */
const MANY_VALUES = 500;

/** The rows that a session sees. A table that the database lacks has none, and is left for the insert to report. */
export function existingRows(schema: Schema, session: Session, dialect: Dialect, ledger: RowLedger): ExistingRows {
  return {
    schema,
    async find(lookup, rows) {
      const { table } = lookup;
      if (!table.actual || rows.length === 0) return [];
      if (rows.length >= MANY_VALUES && (await tablesInUse(session, [table], dialect.syntax)).size === 0) return [];
      return (await dialect.select([{ lookup, rows }])(session))[0]!;
    },
    readAll: async (table, columns) => (table.actual ? readTable(session, table, columns, dialect.syntax) : []),
    keyOf: (fixture) => ledger.keyOf(fixture),
  };
}
