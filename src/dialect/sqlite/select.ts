import type { Combiner } from '../sql/select';
import { ROW } from '../sql/sql';

// A column takes values of any type, so the parts of a union can share them.
export const union: Combiner = {
  sharesColumns: true,
  combine(sql, parts) {
    const width = Math.max(...parts.map(({ columns }) => columns.length));
    const selects = parts.map((part, index) => {
      const padding = Array.from(
        { length: width - part.columns.length },
        (_, at) => `, NULL AS "${width - at}"`,
      ).reverse();
      const list = `${index} AS "0", ${sql.reads(part.columns, ROW, 1)}${padding.join('')}`;
      return `SELECT ${list} FROM ${sql.table(part.lookup.table)} ${ROW} WHERE ${sql.matches(part, ROW)}`;
    });
    return selects.join(' UNION ALL ');
  },
};
