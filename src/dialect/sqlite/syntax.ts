import { isDate } from 'node:util/types';
import { doubleQuoted, type Syntax } from '../sql/sql';

export const syntax: Syntax = {
  maxParameters: 32_766,
  quote: doubleQuoted,
  placeholder: () => '?',
  value(sql, { type }, value) {
    // TypeORM turns a Date into text only for a time column, and no driver takes one.
    if (isDate(value)) return sql.bind(value.toISOString());
    // Drivers bind a JavaScript number as a float, which a text column would store as `1.0`.
    const asText = typeof value === 'bigint' || (typeof value === 'number' && type.kind === 'text');
    const placeholder = sql.bind(asText ? String(value) : typeof value === 'boolean' ? Number(value) : value);
    return type.name === 'jsonb' ? `jsonb(${placeholder})` : placeholder;
  },
  // SQLite has no DEFAULT among an insert's values.
  omitted: (_sql, { defaultSql, actual }) => defaultSql ?? (actual?.defaultSql ? `(${actual.defaultSql})` : 'NULL'),
  keyAsText: (_column, reference) => reference,
  read({ type }, reference) {
    // Drivers round a large integer, and rows are told apart by their keys.
    if (type.kind === 'integer' && type.bits === 64) return `CAST(${reference} AS TEXT)`;
    return type.name === 'jsonb' ? `json(${reference})` : reference;
  },
};
