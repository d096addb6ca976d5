import { type DataSource, getMetadataArgsStorage } from 'typeorm';
import type { Engine } from '../engine';
import type { ColumnMetadata } from './metadata';

/** `timestamp` is a wall-clock time, `instant` a point in time, and `list` a simple-array or a MySQL set. */
export type ColumnKind =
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
  let kind = KINDS.find(([, pattern]) => pattern.test(name))?.[0] ?? 'other';
  if (engine === 'mysql' && name === 'timestamp') kind = 'instant';
  if (engine === 'mysql' && name === 'bit') kind = 'integer';
  if (engine === 'sqlite' && kind === 'enum' && column.isArray) kind = 'list';
  const mysqlDecimal = engine === 'mysql' && kind === 'decimal';
  const precision = column.precision ?? (mysqlDecimal ? 10 : undefined);
  return {
    kind,
    name,
    isArray: column.isArray && engine === 'postgres',
    isSpatial: driver.spatialTypes.includes(column.type),
    srid: column.srid,
    bits: BITS[name] ?? 32,
    unsigned: column.unsigned,
    length: Number(driver.getColumnLength(column)) || undefined,
    precision,
    scale: column.scale ?? (kind === 'decimal' && precision !== undefined ? 0 : undefined),
    enumValues: column.enum,
    enumMembers: column.enum && enumMembersOf(column, dataSource),
    propertyType: propertyTypeOf(column),
    holdsNonFinite: engine === 'postgres',
    holdsDuration: engine === 'mysql' && kind === 'time',
    clockOffset: engine === 'sqlite' ? 0 : engine === 'mysql' ? mysqlClockOffset(dataSource) : undefined,
  };
}

function propertyTypeOf({ target, propertyName }: ColumnMetadata): unknown {
  const { getMetadata } = Reflect as { getMetadata?: (key: string, target: unknown, property: string) => unknown };
  return typeof target === 'function' ? getMetadata?.('design:type', target.prototype, propertyName) : undefined;
}

// Column metadata keeps an enum's values only, so its names come from the declaration.
function enumMembersOf(column: ColumnMetadata, dataSource: DataSource): Record<string, unknown> | undefined {
  const { target, propertyName } = column;
  type Schema = { options?: { name: string; target?: unknown; columns: Record<string, { enum?: unknown }> } };
  const schemas = Object.values(dataSource.options.entities ?? []) as Schema[];
  const declared =
    getMetadataArgsStorage().columns.find((args) => args.target === target && args.propertyName === propertyName)
      ?.options.enum ??
    schemas.find(({ options }) => options && (options.target ?? options.name) === target)?.options?.columns[
      propertyName
    ]?.enum;
  return declared && !Array.isArray(declared) ? (declared as Record<string, unknown>) : undefined;
}

function mysqlClockOffset(dataSource: DataSource): number | undefined {
  const { timezone, extra } = dataSource.options as { timezone?: string; extra?: { timezone?: string } };
  const zone = extra?.timezone ?? timezone;
  if (zone === 'Z') return 0;
  const [, sign, hours, minutes] = /^([+\- ])(\d\d):?(\d\d)$/.exec(zone ?? '') ?? [];
  return sign === undefined ? undefined : (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
}
