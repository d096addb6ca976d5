import type { Column } from '../../model/column';
import type { Combiner } from '../sql/select';
import { ROW } from '../sql/sql';
import { PART } from './bulk';

export interface Shape {
  readonly columns: readonly Column[];
  readonly offset: number;
}

/**
 * Selects the rows of several named queries, each in columns of its own so that they keep their types.
 * The first branch has no rows: it only tells the union those types. `OFFSET 0` keeps the planner from searching
 * for the best order of its join, which can take a tenth of a second.
 */
export function unionOf(shapes: readonly Shape[], flag?: string): string {
  const width = shapes.reduce((sum, { columns }) => sum + columns.length, 0);
  const nulls = (count: number): string => ', NULL'.repeat(count);
  const names = shapes.map((_, index) => `${PART}${index}`);
  return [
    `SELECT 0 AS "0", * FROM (SELECT * FROM ${names.join(', ')} OFFSET 0) types WHERE false`,
    ...shapes.map(({ columns, offset }, index) => {
      return `SELECT ${index}${nulls(offset - 1)}, *${nulls(width + 1 - offset - columns.length)} FROM ${PART}${index}`;
    }),
    ...(flag ? [`SELECT -1${nulls(width)} WHERE ${flag}`] : []),
  ].join(' UNION ALL ');
}

export const union: Combiner = {
  sharesColumns: false,
  combine(sql, parts) {
    const queries = parts.map((part, index) => {
      const list = sql.reads(part.columns, ROW, part.offset);
      return `${PART}${index} AS NOT MATERIALIZED (SELECT ${list} FROM ${sql.table(part.lookup.table)} ${ROW} WHERE ${sql.matches(part, ROW)})`;
    });
    return `WITH ${queries.join(', ')} ${unionOf(parts)}`;
  },
};
