import type { Column } from '../../model/column';
import type { Batch } from '../contracts/dialect';
import { fitInOneStatement } from '../sql/rows';
import type { Operation } from '../contracts/session';
import { readableColumns, Sql, type Syntax, valuesFrom } from '../sql/sql';
import { blockOf } from './execute';

// It needs no privilege, and costs half as much as a look at information_schema.
const TRIGGERS_RUN = "SHOW SESSION STATUS LIKE 'Executed_triggers'";

/** MariaDB's way to insert a small graph and get its rows in one round trip. */
export class Returning {
  private hasMetTrigger = false;

  constructor(private readonly syntax: Syntax) {}

  /** A column that is worked out from others is left to a read. */
  suits(batches: readonly Batch[]): boolean {
    const isStored = (column: Column): boolean => !column.readOnlyReason && !column.actual?.isComputed;
    return (
      !this.hasMetTrigger &&
      fitInOneStatement(batches) &&
      batches.every(({ table }) => !table.hasInsertTriggers && table.columns.every(isStored))
    );
  }

  /** Gives no rows if a trigger has run, since it may have changed those that were returned before it. */
  insert(batches: readonly Batch[]): Operation<Batch[] | undefined> {
    const sql = new Sql(this.syntax);
    const columns = batches.map(({ table }) => readableColumns(table));
    const inserts = batches.map(
      (batch, index) => `${sql.insert(batch)} RETURNING ${sql.reads(columns[index]!, '', 0)}`,
    );
    const statement = sql.statement(blockOf([...inserts, TRIGGERS_RUN]), { recurs: true });
    return async (session) => {
      const { rows } = await session.run(statement);
      this.hasMetTrigger = String(rows.at(-1)?.[1]) !== '0';
      if (this.hasMetTrigger) return undefined;
      let next = 0;
      return batches.map(({ table, rows: sent }, index) => ({
        table,
        rows: sent.map(() => valuesFrom(rows[next++]!, columns[index]!, 0)),
      }));
    };
  }
}
