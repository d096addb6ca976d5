import type { DataSourceOptions } from 'typeorm';
import type { ColumnKind } from './column-kind';
import type { Engine } from './engine';
import { type KeyReader, readMysqlKey, readPostgresKey } from './key-readers';
import type { ColumnMetadata } from './metadata';

/** How one engine's columns differ from the others'. `ColumnType` explains the members that it has too. */
export interface ColumnRules {
  /** The kind of a type whose name means something else on this engine. */
  kindOf?(name: string, column: ColumnMetadata): ColumnKind | undefined;
  /** The range of an integer type that does not follow from its width. */
  rangeOf?(name: string): [bigint, bigint] | undefined;
  /** The precision of a decimal that declares none. */
  readonly decimalPrecision?: number;
  readonly hasArrays: boolean;
  readonly holdsNonFinite: boolean;
  readonly holdsDuration: boolean;
  readonly holdsMicroseconds: boolean;
  readonly readsAsNumber: boolean;
  clockOffset(options: DataSourceOptions): number | undefined;
  /** For an engine whose driver has settings that change how a key is read. */
  readonly readKey?: KeyReader;
}

export const COLUMN_RULES: Record<Engine, ColumnRules> = {
  postgres: {
    hasArrays: true,
    holdsNonFinite: true,
    holdsDuration: false,
    holdsMicroseconds: true,
    readsAsNumber: false,
    clockOffset: () => undefined,
    readKey: readPostgresKey,
  },
  mysql: {
    kindOf: (name) => (name === 'timestamp' ? 'instant' : name === 'bit' ? 'integer' : undefined),
    decimalPrecision: 10,
    hasArrays: false,
    holdsNonFinite: false,
    holdsDuration: true,
    holdsMicroseconds: true,
    readsAsNumber: false,
    clockOffset: offsetOfTimezoneOption,
    readKey: readMysqlKey,
  },
  sqlite: {
    kindOf: (name, { isArray }) => (name === 'simple-enum' && isArray ? 'list' : undefined),
    // SQLite's own integer is wide, and applications keep milliseconds in it. Its drivers read it as a number.
    rangeOf: (name) =>
      name === 'integer' ? [BigInt(Number.MIN_SAFE_INTEGER), BigInt(Number.MAX_SAFE_INTEGER)] : undefined,
    hasArrays: false,
    holdsNonFinite: false,
    holdsDuration: false,
    holdsMicroseconds: false,
    readsAsNumber: true,
    clockOffset: () => 0,
  },
};

function offsetOfTimezoneOption(options: DataSourceOptions): number | undefined {
  const { timezone, extra } = options as { timezone?: string; extra?: { timezone?: string } };
  const zone = extra?.timezone ?? timezone;
  if (zone === 'Z') return 0;
  const [, sign, hours, minutes] = /^([+\- ])(\d\d):?(\d\d)$/.exec(zone ?? '') ?? [];
  return sign === undefined ? undefined : (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
