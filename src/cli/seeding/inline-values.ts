import { isDate, isUint8Array } from 'node:util/types';
import type { Statement } from '../../dialect/contracts/session';
import type { Engine } from '../../model/engine';
import { clockAt } from '../../model/wall-clock';

/** Quoted text and names are matched only so that they are passed over. */
const NUMBERED = /E'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|\$(\d+)/g;
const POSITIONAL = /'[^']*'|"[^"]*"|`[^`]*`|\?/g;

/** A statement with its parameters written into it, to be read or run by hand. */
export function withValues({ sql, parameters = [] }: Statement, engine: Engine): string {
  if (parameters.length === 0) return sql;
  if (engine === 'postgres')
    return sql.replace(NUMBERED, (found, position?: string) =>
      position ? literal(parameters[+position - 1], engine) : found,
    );
  let next = 0;
  return sql.replace(POSITIONAL, (found) => (found === '?' ? literal(parameters[next++], engine) : found));
}

function literal(value: unknown, engine: Engine): string {
  if (value === null || value === undefined) return 'NULL';
  if (typeof value === 'boolean') return value ? 'TRUE' : 'FALSE';
  if (typeof value === 'bigint' || (typeof value === 'number' && Number.isFinite(value))) return String(value);
  if (isUint8Array(value)) {
    const hex = Buffer.from(value).toString('hex');
    return engine === 'postgres' ? `'\\x${hex}'` : `X'${hex}'`;
  }
  const { toSqlString } = Object(value) as { toSqlString?: () => string };
  if (toSqlString) return toSqlString();
  // Only MySQL's driver is handed a Date, and by default it writes local time.
  const text = isDate(value)
    ? clockAt(value, undefined)
    : typeof value === 'object'
      ? JSON.stringify(value)
      : String(value);
  return `'${(engine === 'mysql' ? text.replaceAll('\\', '\\\\') : text).replaceAll("'", "''")}'`;
}
