import type { Column } from '../../model/column';
import type { Values } from '../../model/table';
import type { Batch } from '../dialect';
import { fitInOneStatement } from '../rows';
import { recalled, type Session, type Statement } from '../session';
import { Sql, type Syntax, valuesFrom } from '../sql';
import { blockOf } from './execute';

// It needs no privilege, and costs half as much as a look at information_schema.
const TRIGGERS_RUN = "SHOW SESSION STATUS LIKE 'Executed_triggers'";

/** MariaDB's way to insert a small graph and get its rows in one round trip. */
export class Returning {
  private hasMetTrigger = false;

  constructor(private readonly syntax: Syntax) {}

  /** A column that is worked out from others is left to a read. */
  suits(batches: readonly Batch[]): boolean {
    const isStored = (column: Column): boolean => !column.readOnlyReason;
    return (
      !this.hasMetTrigger && fitInOneStatement(batches) && batches.every(({ table }) => table.columns.every(isStored))
    );
  }

  /** Gives no rows if a trigger has run, since it may have changed those that were returned before it. */
  async insert(session: Session, batches: readonly Batch[]): Promise<Values[][] | undefined> {
    const { rows } = await session.run(recalled(session, 'insert and return', batches, () => this.blockFor(batches)));
    this.hasMetTrigger = String(rows.at(-1)?.[1]) !== '0';
    if (this.hasMetTrigger) return undefined;
    let next = 0;
    return batches.map(({ table, rows: sent }) => sent.map(() => valuesFrom(rows[next++]!, table.columns, 0)));
  }

  private blockFor(batches: readonly Batch[]): Statement {
    const sql = new Sql(this.syntax);
    const inserts = batches.map((batch) => `${sql.insert(batch)} RETURNING ${sql.reads(batch.table.columns, '', 0)}`);
    return sql.statement(blockOf([...inserts, TRIGGERS_RUN]), { recurs: true });
  }
}
