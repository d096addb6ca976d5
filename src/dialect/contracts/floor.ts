import type { Column } from '../../model/column';
import type { IdGenerator } from '../../model/schema/schema';
import type { Table } from '../../model/table';

/** An id generator and the id that it must be moved past, so that the application's inserts take no fixture's key. */
export interface Floor {
  readonly table: Table;
  readonly column: Column;
  readonly generator: IdGenerator;
  readonly last: bigint;
}
