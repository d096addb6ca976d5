import type { DataSource } from 'typeorm';
import type { Syntax } from '../sql/sql';

export function syntaxFor({ options }: DataSource): Syntax {
  const spatial = (options as { legacySpatialSupport?: boolean }).legacySpatialSupport ? '' : 'ST_';
  return {
    maxParameters: 65_535,
    quote: (name) => `\`${name.replaceAll('`', '``')}\``,
    placeholder: () => '?',
    value(sql, { type }, value) {
      // Compared with a number, a text column is read as numbers too.
      const asText = typeof value === 'bigint' || (typeof value === 'number' && type.kind === 'text');
      const placeholder = sql.bind(asText ? String(value) : value);
      if (!type.isSpatial) return placeholder;
      const isGeoJson = /^\s*\{/.test(value as string);
      const text = isGeoJson ? `ST_AsText(ST_GeomFromGeoJSON(${placeholder}))` : placeholder;
      return `${spatial}GeomFromText(${text}${type.srid == null ? '' : `, ${type.srid}`})`;
    },
    omitted: () => 'DEFAULT',
    read: ({ type }, reference) => (type.isSpatial ? `${spatial}AsText(${reference})` : reference),
    keyAsText({ actual, type, isTimeKey }, reference) {
      const time = isTimeKey ? `DATETIME(${actual?.precision ?? 0})` : type.kind === 'date' && 'DATE';
      return `CAST(${time ? `CAST(${reference} AS ${time})` : reference} AS CHAR)`;
    },
    // The driver would take a question mark for a placeholder.
    verbatim: (sql, text) => (text.includes('?') ? sql.bind({ toSqlString: () => text }) : text),
  };
}
