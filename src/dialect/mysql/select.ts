import type { Combiner } from '../sql/select';
import { ROW } from '../sql/sql';
import { blockOf } from './execute';

/** For MySQL. A union would change the types of the columns, and with them what the driver makes of the values. */
export const outerJoins: Combiner = {
  sharesColumns: false,
  combine(sql, parts) {
    const lists = parts.map(({ columns, offset }, index) => sql.reads(columns, ROW + String(index), offset));
    const slots = parts.map((_, index) => `SELECT ${index} AS n`).join(' UNION ALL ');
    const joins = parts.map(
      (part, index) =>
        `LEFT JOIN ${sql.table(part.lookup.table)} ${ROW}${index} ON s.n = ${index} AND ${sql.matches(part, ROW + String(index))}`,
    );
    return `SELECT STRAIGHT_JOIN s.n AS \`0\`, ${lists.join(', ')} FROM (${slots}) s ${joins.join(' ')}`;
  },
};

/** For MariaDB, which runs several selects in one round trip. */
export const selectsInOneBlock: Combiner = {
  sharesColumns: true,
  combine: (sql, parts) =>
    blockOf(
      parts.map((part, index) => {
        const list = `${index} AS \`0\`, ${sql.reads(part.columns, ROW, 1)}`;
        return `SELECT ${list} FROM ${sql.table(part.lookup.table)} ${ROW} WHERE ${sql.matches(part, ROW)}`;
      }),
    ),
};
