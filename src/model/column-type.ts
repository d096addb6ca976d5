import type { DataSource } from 'typeorm';
import type { Engine } from './engine';
import { clockOffsetOf } from './wall-clock';
import { enumMembersOf, propertyTypeOf } from './reflect/declarations';
import type { ColumnMetadata } from './metadata';

/** `timestamp` is a wall-clock time, `instant` a point in time, and `list` a simple-array or a MySQL set. */
type ColumnKind =
  | 'integer'
  | 'decimal'
  | 'float'
  | 'boolean'
  | 'text'
  | 'uuid'
  | 'enum'
  | 'date'
  | 'time'
  | 'timestamp'
  | 'instant'
  | 'json'
  | 'list'
  | 'binary'
  | 'other';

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
  /** Minutes east of UTC at which the driver reads a wall-clock time, or `undefined` for local time. */
  readonly clockOffset: number | undefined;
}

const KINDS: readonly [ColumnKind, RegExp][] = [
  ['integer', /^((tiny|small|medium|big|unsigned big )?int|integer|int[248]|year)$/],
  ['decimal', /^(decimal|dec|numeric|fixed)$/],
  ['float', /^(float[48]?|double( precision)?|real)$/],
  ['boolean', /^bool(ean)?$/],
  ['text', /^(.*char.*|(tiny|medium|long|ci)?text|clob|string)$/],
  ['uuid', /^uuid$/],
  ['enum', /^(simple-)?enum$/],
  ['date', /^date$/],
  ['time', /^(time|timetz|time with(out)? time zone)$/],
  ['timestamp', /^(datetime|timestamp( without time zone)?)$/],
  ['instant', /^(timestamptz|timestamp with time zone)$/],
  ['json', /^(jsonb?|simple-json)$/],
  ['list', /^(simple-array|set)$/],
  ['binary', /^(bytea|(tiny|medium|long)?blob|(var)?binary)$/],
];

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
  const kind = kindOf(name, column, engine);
  const bits = BITS[name] ?? 32;
  const mysqlDecimal = engine === 'mysql' && kind === 'decimal';
  const precision = column.precision ?? (mysqlDecimal ? 10 : undefined);
  return {
    kind,
    name,
    isArray: column.isArray && engine === 'postgres',
    isSpatial: driver.spatialTypes.includes(column.type),
    srid: column.srid,
    bits,
    range: rangeOf(name, bits, column.unsigned, engine),
    unsigned: column.unsigned,
    length: Number(driver.getColumnLength(column)) || undefined,
    precision,
    scale: column.scale ?? (kind === 'decimal' && precision !== undefined ? 0 : undefined),
    enumValues: column.enum,
    enumMembers: column.enum && enumMembersOf(column, dataSource),
    propertyType: propertyTypeOf(column),
    holdsNonFinite: engine === 'postgres',
    holdsDuration: engine === 'mysql' && kind === 'time',
    readsOffset: /tz$|with time zone$/.test(name),
    holdsMicroseconds: engine !== 'sqlite',
    clockOffset: clockOffsetOf(dataSource, engine),
  };
}

function kindOf(name: string, column: ColumnMetadata, engine: Engine): ColumnKind {
  if (engine === 'mysql' && name === 'timestamp') return 'instant';
  if (engine === 'mysql' && name === 'bit') return 'integer';
  if (engine === 'sqlite' && name === 'simple-enum' && column.isArray) return 'list';
  return KINDS.find(([, pattern]) => pattern.test(name))?.[0] ?? 'other';
}

function rangeOf(name: string, bits: number, unsigned: boolean, engine: Engine): [bigint, bigint] {
  // SQLite's own integer is wide, and applications keep milliseconds in it. Its drivers read it as a number.
  if (engine === 'sqlite' && name === 'integer')
    return [BigInt(Number.MIN_SAFE_INTEGER), BigInt(Number.MAX_SAFE_INTEGER)];
  const count = 2n ** BigInt(bits);
  return unsigned || name === 'bit' ? [0n, count - 1n] : [-count / 2n, count / 2n - 1n];
}
