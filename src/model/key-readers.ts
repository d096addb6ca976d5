import type { DataSource } from 'typeorm';
import type { ColumnKind } from './column-kind';
import { dateAtClock } from './wall-clock';

/** Makes of a key's text what the driver would read, under the DataSource's settings. It needs no connection. */
export type KeyReader = (
  text: string,
  kind: ColumnKind,
  dataSource: DataSource,
  clockOffset: number | undefined,
) => unknown;

interface Parsers {
  getTypeParser(type: number, format: 'text'): (text: string) => unknown;
}

const TYPE_IDS: Partial<Record<ColumnKind, number>> = { integer: 20, date: 1082, decimal: 1700 };

export const readPostgresKey: KeyReader = (text, kind, { options, driver, isInitialized }) => {
  const { parseInt8, extra } = options as { parseInt8?: boolean; extra?: { types?: Parsers } };
  // TypeORM passes this option on when it connects.
  if (kind === 'integer' && parseInt8 && !isInitialized && !extra?.types) return parseInt(text, 10);
  const parsers = extra?.types ?? (driver as { postgres?: { types?: Parsers } }).postgres?.types;
  const type = TYPE_IDS[kind];
  return parsers && type ? parsers.getTypeParser(type, 'text')(text) : text;
};

interface MysqlSettings {
  readonly supportBigNumbers?: boolean;
  readonly bigNumberStrings?: boolean;
  readonly decimalNumbers?: boolean;
  readonly dateStrings?: boolean | readonly string[];
}

export const readMysqlKey: KeyReader = (text, kind, { options, driver }, clockOffset) => {
  const settings = { ...options, ...(options.extra as object | undefined) } as MysqlSettings;
  const { supportBigNumbers = true, bigNumberStrings = true, decimalNumbers, dateStrings } = settings;
  // The older `mysql` package exports no such class, and reads a decimal as it does a bigint.
  const isMysql2 = 'Connection' in (driver as unknown as { mysql: object }).mysql;
  if (kind === 'decimal' && isMysql2) return decimalNumbers ? Number(text) : text;
  if (kind === 'integer' || kind === 'decimal') {
    const staysText = supportBigNumbers && (bigNumberStrings || Math.abs(Number(text)) > Number.MAX_SAFE_INTEGER);
    return staysText ? text : Number(text);
  }
  const staysText = typeof dateStrings === 'object' ? dateStrings.includes('DATE') : dateStrings;
  return kind === 'date' && !staysText ? dateAtClock(`${text} 00:00:00`, clockOffset) : text;
};
