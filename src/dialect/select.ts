import type { Column } from '../model/column';
import type { Values } from '../model/table';
import { selectionChunks } from './chunks';
import type { Selection } from './dialect';
import type { Session } from './session';
import { MANY_ROWS, readableColumns, Sql, type Syntax, valuesFrom } from './sql';

/** One table's share of a statement that reads several. Column 0 of each row says which part it belongs to. */
export interface Part extends Selection {
  readonly columns: readonly Column[];
  /** The position of its first column, if each part has columns of its own. */
  readonly offset: number;
}

export interface Combiner {
  /** Whether the parts share their columns, so that every offset is 1. */
  readonly sharesColumns: boolean;
  combine(sql: Sql, parts: readonly Part[]): string;
}

// MySQL joins at most 61 tables, and PostgreSQL selects at most 1,664 columns.
const MOST_PARTS = 40;
export const MOST_COLUMNS = 1600;

export async function selectAll(
  session: Session,
  selections: readonly Selection[],
  syntax: Syntax,
  combiner: Combiner,
): Promise<Values[][]> {
  const results = selections.map((): Values[] => []);
  let parts: (Part & { result: Values[] })[] = [];
  let [width, rowCount, parameters] = [1, 0, 0];

  const send = async (): Promise<void> => {
    const sql = new Sql(syntax);
    const { rows } = await session.run(
      sql.statement(combiner.combine(sql, parts), { readOnly: true, recurs: rowCount < MANY_ROWS }),
    );
    for (const raw of rows) {
      const { columns, offset, result, lookup } = parts[Number(raw[0])]!;
      const values = valuesFrom(raw, columns, offset);
      if (lookup.isFilledIn(values)) result.push(values);
    }
    [parts, width, rowCount, parameters] = [[], 1, 0, 0];
  };

  for (const [index, selection] of selections.entries()) {
    const columns = readableColumns(selection.lookup.table);
    for (const { lookup, rows } of selectionChunks(selection, syntax)) {
      const needed = rows.length * lookup.columns.length;
      const isFull = parts.length === MOST_PARTS || width + columns.length > MOST_COLUMNS || parameters + needed > 5000;
      if (isFull && parts.length > 0) await send();
      parts.push({ lookup, rows, columns, offset: combiner.sharesColumns ? 1 : width, result: results[index]! });
      width += columns.length;
      rowCount += rows.length;
      parameters += needed;
    }
  }
  if (parts.length > 0) await send();
  return results;
}
