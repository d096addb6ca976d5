import type { Column } from '../../model/column';
import type { Values } from '../../model/table';
import { selectionChunks } from './chunks';
import type { Selection } from '../contracts/dialect';
import type { Operation, Statement } from '../contracts/session';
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
const MOST_COLUMNS = 1600;
const MOST_KEYS = 5000;
const MOST_CELLS = 2500;

/** Parts with columns of their own are each padded to the whole width, and the server plans every such cell. */
export function isTooWide(parts: number, width: number): boolean {
  return width > MOST_COLUMNS || parts * width > MOST_CELLS;
}

interface Query {
  readonly statement: Statement;
  /** `selection` is the position of the one that the part belongs to. */
  readonly parts: readonly (Part & { readonly selection: number })[];
}

export function selectAll(selections: readonly Selection[], syntax: Syntax, combiner: Combiner): Operation<Values[][]> {
  const queries = queriesFor(selections, syntax, combiner);
  return async (session) => {
    const results = selections.map((): Values[] => []);
    for (const { statement, parts } of queries) {
      for (const raw of (await session.run(statement)).rows) {
        const { columns, offset, selection, lookup } = parts[Number(raw[0])]!;
        const values = valuesFrom(raw, columns, offset);
        if (lookup.isFilledIn(values)) results[selection]!.push(values);
      }
    }
    return results;
  };
}

function queriesFor(selections: readonly Selection[], syntax: Syntax, combiner: Combiner): Query[] {
  const groups: { parts: Query['parts'][number][]; width: number; keys: number }[] = [];
  selections.forEach((whole, selection) => {
    const columns = whole.columns ?? readableColumns(whole.lookup.table);
    for (const { lookup, rows } of selectionChunks(whole, syntax)) {
      const keys = rows.length * lookup.columns.length;
      let group = groups.at(-1);
      if (
        !group ||
        group.parts.length === MOST_PARTS ||
        isTooWide(combiner.sharesColumns ? 1 : group.parts.length + 1, group.width + columns.length) ||
        group.keys + keys > MOST_KEYS
      ) {
        groups.push((group = { parts: [], width: 1, keys: 0 }));
      }
      group.parts.push({ lookup, rows, columns, offset: combiner.sharesColumns ? 1 : group.width, selection });
      group.width += columns.length;
      group.keys += keys;
    }
  });
  return groups.map(({ parts, keys }) => {
    const sql = new Sql(syntax);
    return {
      statement: sql.statement(combiner.combine(sql, parts), { readOnly: true, recurs: keys < MANY_ROWS }),
      parts,
    };
  });
}
