import type { DataSource } from 'typeorm';
import { type ColumnKind, kindNamed } from './column-kind';
import { COLUMN_RULES } from './column-rules';
import type { Engine } from './engine';
import { enumMembersOf, propertyTypeOf } from './reflect/declarations';
import type { ColumnMetadata } from './metadata';

/** What a column can hold. */
export interface ColumnType {
  readonly kind: ColumnKind;
  /** As declared, for messages and for the dialects. */
  readonly name: string;
  readonly isArray: boolean;
  readonly isSpatial: boolean;
  readonly srid?: number | undefined;
  /** The width of an integer. */
  readonly bits: number;
  readonly unsigned: boolean;
  /** The lowest and the highest value of an integer. */
  readonly range: readonly [bigint, bigint];
  readonly length?: number | undefined;
  readonly precision?: number | undefined;
  readonly scale?: number | undefined;
  readonly enumValues?: readonly (string | number)[] | undefined;
  /** The TypeScript enum, by which a member's name gives its value. */
  readonly enumMembers?: Readonly<Record<string, unknown>> | undefined;
  /** The property's own type, where the compiler emitted it. */
  readonly propertyType: unknown;
  /** Whether NaN and the infinities fit. */
  readonly holdsNonFinite: boolean;
  /** Whether a time may be negative or longer than a day. */
  readonly holdsDuration: boolean;
  /** Whether a time is sent with its offset from UTC. */
  readonly readsOffset: boolean;
  /** False on SQLite, where TypeORM would read a time that has more than milliseconds as local. */
  readonly holdsMicroseconds: boolean;
  /** Whether the driver gives this integer or decimal as a number, however many digits it has. */
  readonly readsAsNumber: boolean;
  /** Minutes east of UTC at which the driver reads a wall-clock time, or `undefined` for local time. */
  readonly clockOffset: number | undefined;
}

/** The widths of the integer types that do not have 32 bits. */
const BITS: Readonly<Record<string, number>> = {
  tinyint: 8,
  smallint: 16,
  int2: 16,
  year: 16,
  bit: 64,
  mediumint: 24,
  bigint: 64,
  int8: 64,
  'unsigned big int': 64,
};

export function columnTypeOf(column: ColumnMetadata, dataSource: DataSource, engine: Engine): ColumnType {
  const { driver } = dataSource;
  const declared: unknown = column.type;
  const name =
    typeof declared === 'string' ? declared : declared === Boolean ? 'boolean' : driver.normalizeType(column);
  const rules = COLUMN_RULES[engine];
  const kind = rules.kindOf?.(name, column) ?? kindNamed(name);
  const bits = BITS[name] ?? 32;
  const precision = column.precision ?? (kind === 'decimal' ? rules.decimalPrecision : undefined);
  return {
    kind,
    name,
    isArray: column.isArray && rules.hasArrays,
    isSpatial: driver.spatialTypes.includes(column.type),
    srid: column.srid,
    bits,
    range: rules.rangeOf?.(name) ?? rangeOf(name, bits, column.unsigned),
    unsigned: column.unsigned,
    length: Number(driver.getColumnLength(column)) || undefined,
    precision,
    scale: column.scale ?? (kind === 'decimal' && precision !== undefined ? 0 : undefined),
    enumValues: column.enum,
    enumMembers: column.enum && enumMembersOf(column, dataSource),
    propertyType: propertyTypeOf(column),
    holdsNonFinite: rules.holdsNonFinite,
    holdsDuration: rules.holdsDuration && kind === 'time',
    readsOffset: /tz$|with time zone$/.test(name),
    holdsMicroseconds: rules.holdsMicroseconds,
    readsAsNumber: rules.readsAsNumber && (kind === 'integer' || kind === 'decimal'),
    clockOffset: rules.clockOffset(dataSource.options),
  };
}

function rangeOf(name: string, bits: number, unsigned: boolean): [bigint, bigint] {
  const count = 2n ** BigInt(bits);
  return unsigned || name === 'bit' ? [0n, count - 1n] : [-count / 2n, count / 2n - 1n];
}
