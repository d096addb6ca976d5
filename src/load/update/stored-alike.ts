import { isDeepStrictEqual } from 'node:util';
import { isDate } from 'node:util/types';
import { attempt } from '../../catalog/values/misfit';
import { asColumnReads } from '../../dialect/sql/row-changes';
import type { Column } from '../../model/column';
import type { Engine } from '../../model/engine';
import type { LoadContext } from '../load-context';
import { comparable, isSame } from '../recognise/same-value';

/** Whether a column would hold what it holds now, had it been sent `wanted`. Databases round and respell values. */
export async function isStoredAlike(
  column: Column,
  wanted: unknown,
  stored: unknown,
  { session, dialect, catalog }: LoadContext,
): Promise<boolean> {
  if (wanted == null || stored == null) return wanted == stored;
  if (attempt(() => isSame(column, wanted, stored))) return true;
  const { kind, name, isArray, isSpatial } = column.type;
  if (column.actual?.castType && !isSpatial && (kind === 'other' || isArray))
    return isDeepStrictEqual(await asColumnReads(session, column, wanted, dialect.syntax), stored);
  const [one, other] = [wanted, stored].map((value) => attempt(() => comparable(column, value)) ?? '') as [
    string,
    string,
  ];
  switch (kind) {
    case 'float':
      return isRoundedFloat(column, +one, +other, catalog.model.engine);
    case 'decimal': {
      const scale = column.actual?.scale ?? column.type.scale;
      return scale !== undefined && +one !== +other && Math.abs(+one - +other) <= 0.5 * 10 ** -scale;
    }
    case 'integer':
      return !Number.isInteger(+one) && Math.round(+one) === +other;
    case 'timestamp':
    case 'instant':
    case 'time': {
      const instant = (text: string): number => Date.parse(kind === 'time' ? `2000-01-01T${text}Z` : `${text}Z`);
      // A driver that gives a Date has dropped the microseconds.
      const digits = Math.min(column.actual?.precision ?? column.type.precision ?? 6, isDate(stored) ? 3 : 6);
      return digits <= 3 && Math.abs(instant(one) - instant(other)) < 10 ** (3 - digits);
    }
    case 'list':
      return name === 'set' && isDeepStrictEqual(one.split(',').sort(), other.split(',').sort());
    default:
      return kind === 'other' && haveSameReading(column, wanted, stored);
  }
}

/** The same name is single precision on one engine and double on another. Only MySQL rounds a float to a scale. */
function isRoundedFloat({ type, actual }: Column, wanted: number, stored: number, engine: Engine): boolean {
  if (engine === 'sqlite') return false;
  const scale = engine === 'mysql' ? (actual?.scale ?? type.scale) : undefined;
  const rounded = scale === undefined ? wanted : Number(wanted.toFixed(scale));
  if (engine === 'postgres') {
    const isSingle = /^(real|float4)$/.test(type.name) || (type.name === 'float' && (type.precision ?? 53) <= 24);
    return isSingle && Math.fround(wanted) === Math.fround(stored);
  }
  if (type.name !== 'float') return rounded === stored;
  // MySQL prints six digits of a single.
  const single = Math.fround(rounded);
  return single === Math.fround(stored) || Number(single.toPrecision(6)) === stored;
}

function haveSameReading(column: Column, wanted: unknown, stored: unknown): boolean {
  const data = (value: unknown): unknown =>
    typeof value === 'string' ? (attempt((): unknown => JSON.parse(value)) ?? value.replace(/\s+/g, '')) : value;
  return isDeepStrictEqual(data(wanted), data(attempt(() => column.fromDatabase(stored)) ?? stored));
}
