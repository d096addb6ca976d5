import { hash } from 'node:crypto';
import type { Column } from '../../model/column';
import { type ColumnKind, kindNamed } from '../../model/column-kind';
import type { Entity } from '../../model/entity';
import type { Limit } from './limits';
import { boundsOf, counting, isWithin, narrowed, PLENTY, type Series, seriesOf } from './series';
import { specialSeries } from './special-types';
import { textSeries } from './text-series';

const DAY = 86_400_000;
const FIRST_DAY = Date.UTC(2020, 0, 1) / DAY;
const SAFE = Number.MAX_SAFE_INTEGER;

/** The values that fit a column and its limits, if any are known. `isKey` says whether it is part of a unique key. */
export function columnSeries(
  entity: Entity,
  column: Column,
  limits: readonly Limit[],
  isKey: boolean,
): Series | undefined {
  const { kind, isArray } = column.type;
  if (!isArray && kind !== 'list') return without(singleSeries(entity, column, limits, isKey), limits);
  const items = singleSeries(entity, column, [], isKey);
  const [length] = narrowed([1, PLENTY], boundsOf(isArray ? limits : [], 'length', Number));
  if (!items) return seriesOf([[]]);
  return { size: items.size, at: (number) => Array.from({ length }, (_, more) => items.at(number + more)) };
}

function singleSeries(entity: Entity, column: Column, limits: readonly Limit[], isKey: boolean): Series | undefined {
  const kind = limits.some((limit) => limit.kind === 'json') ? 'json' : kindOf(column);
  const listed = listedValues(column, limits, kind);
  // A plain first value says the least about the row.
  if (listed) return seriesOf(isKey ? listed : listed.slice(0, 1));
  switch (kind) {
    case 'integer':
      return integers(column, limits);
    case 'decimal':
    case 'float':
      return fractions(column, limits);
    case 'uuid':
      return { size: PLENTY, at: (number) => uuidOf(`${entity.table.bareName}.${column.name} ${number}`) };
    case 'date':
    case 'timestamp':
    case 'instant':
      return days(kind, limits);
    case 'time':
      return counting([0, 86_399], boundsOf(limits, 'value', secondsOf), 9 * 3600, (seconds) =>
        new Date(seconds * 1000).toISOString().slice(11, 19),
      );
    case 'json': {
      const isList = column.type.propertyType === Array;
      const empty = (): unknown => (isList ? [] : {});
      const at = (number: number): unknown => (!isKey ? empty() : isList ? [number] : { number });
      return { size: PLENTY, at: column.type.kind === 'json' ? at : (number) => JSON.stringify(at(number)) };
    }
    case 'binary': {
      // MySQL pads a shorter value of BINARY(n), which would then not be found among the values that are taken.
      const { type, length } = column.actual ?? { type: column.type.name, length: column.type.length };
      const full: Limit[] =
        type === 'binary' && length ? [{ kind: 'length', column, operator: '=', value: String(length) }] : [];
      const texts = textSeries(entity, column, [...limits, ...full], isKey);
      return texts && { size: texts.size, at: (number) => Buffer.from(String(texts.at(number))) };
    }
    case 'other': {
      const { spatialFeatureType } = entity.metadata.findColumnWithDatabaseName(column.name) ?? {};
      // Of the engines with spatial types, only PostgreSQL has NaN.
      return specialSeries(column, spatialFeatureType, column.type.holdsNonFinite);
    }
    default:
      return textSeries(entity, column, limits, isKey);
  }
}

/** An entity may say text, or name a domain, where the database has a stricter type. */
function kindOf({ type, actual }: Column): ColumnKind {
  if (!actual || type.isSpatial || (type.kind !== 'text' && type.kind !== 'other')) return type.kind;
  const kind = kindNamed(actual.type.replace(/\[\]$/, ''));
  // SQLite takes any name for a type.
  return kind === 'other' && type.kind === 'text' && !type.holdsNonFinite ? 'text' : kind;
}

/** The values that the enum, in the entity and in the database, and every CHECK allow. */
function listedValues({ type, actual }: Column, limits: readonly Limit[], kind: ColumnKind): string[] | undefined {
  const spelt = (value: unknown): string =>
    kind === 'boolean' ? String(/^(1|t|true)$/i.test(String(value))) : String(value);
  const ofChecks = limits.flatMap((limit) =>
    limit.kind === 'list' ? [limit.values] : limit.kind === 'value' && limit.operator === '=' ? [[limit.value]] : [],
  );
  const [first, ...others] = [
    type.enumValues,
    actual?.enumValues,
    ...ofChecks,
    kind === 'boolean' ? [false, true] : undefined,
  ]
    .filter((list) => list !== undefined)
    .map((list) => list.map(spelt));
  const barred = barredBy(limits).map(spelt);
  const bounds = ['integer', 'decimal', 'float'].includes(kind) ? boundsOf(limits, 'value', Number) : [];
  return first?.filter(
    (value) =>
      others.every((list) => list.includes(value)) && !barred.includes(value) && isWithin(Number(value), bounds),
  );
}

function barredBy(limits: readonly Limit[]): string[] {
  return limits.flatMap((limit) => (limit.kind === 'value' && limit.operator === '<>' ? limit.value : []));
}

function without(series: Series | undefined, limits: readonly Limit[]): Series | undefined {
  const barred = barredBy(limits);
  if (!series || barred.length === 0) return series;
  const isBarred = (value: unknown): boolean =>
    barred.some((each) => each === String(value) || (each !== '' && Number(each) === Number(value)));
  const at = (number: number): unknown => {
    for (let left = barred.length; left > 0 && isBarred(series.at(number)); left--) number++;
    return series.at(number);
  };
  return { size: series.size, at };
}

function integers({ type, actual }: Column, limits: readonly Limit[]): Series | undefined {
  const bounds = boundsOf(limits, 'value', Number);
  if (type.name === 'year') return counting([1901, 2155], bounds, 2020, String);
  const ranges = [type.range, actual?.range ?? type.range, [-SAFE, SAFE]].map((range) => range.map(Number));
  const [low, high] = [Math.max(...ranges.map(([low]) => low!)), Math.min(...ranges.map(([, high]) => high!))];
  const mostBits = type.name === 'bit' ? 2 ** (actual?.precision ?? actual?.length ?? 1) - 1 : high;
  // Values stay positive for as long as there is a choice.
  return counting([Math.max(low, 1), mostBits], bounds, 1, String) ?? counting([low, mostBits], bounds, 1, String);
}

/** Whole numbers where there is room for enough of them, and else the column's smallest steps. */
function fractions({ type, actual }: Column, limits: readonly Limit[]): Series | undefined {
  const precision =
    type.kind === 'float' && actual?.scale === undefined ? undefined : (actual?.precision ?? type.precision);
  const scale = precision === undefined ? 4 : (actual?.scale ?? type.scale ?? 0);
  const digits = precision === undefined ? 7 : precision - scale;
  const inSteps = (places: number, least: number): Series | undefined => {
    const factor = 10 ** places;
    const bounds = boundsOf(limits, 'value', (text) => Number((Number(text) * factor).toPrecision(15)));
    const high = precision === undefined && bounds.length > 0 ? SAFE : Math.min(10 ** (digits + places) - 1, SAFE);
    return counting([Math.max(least, -high), high], bounds, 1, (count) => (count / factor).toFixed(places));
  };
  const whole = inSteps(0, 1);
  const places = Math.min(Math.max(scale, 0), 6);
  return whole && whole.size >= 999 ? whole : (inSteps(places, 1) ?? inSteps(places, -SAFE));
}

/** Days from 2020 on. A time is at noon, which no change of the clocks skips. */
function days(kind: ColumnKind, limits: readonly Limit[]): Series | undefined {
  const isAhead = (limit: Limit): boolean =>
    limit.kind === 'value' && limit.value === 'now' && limit.operator.startsWith('>');
  const dayOf = (text: string): number => Date.parse(`${text.slice(0, 10)}T00:00:00Z`) / DAY;
  // The time of day of a bound is not read, so its whole day is avoided.
  const bounds = boundsOf(limits, 'value', dayOf).map(({ operator, value }) => ({
    operator: kind === 'date' ? operator : operator === '>=' ? '>' : operator === '<=' ? '<' : operator,
    value,
  }));
  const spell = (count: number): string => {
    const day = new Date(count * DAY).toISOString().slice(0, 10);
    return kind === 'date' ? day : `${day} 12:00:00`;
  };
  const yearStart = (year: number): number => Date.UTC(year, 0, 1) / DAY;
  // MySQL's timestamp runs from 1970 to 2038.
  const usual: [number, number] = limits.some(isAhead)
    ? [yearStart(2036), yearStart(2038)]
    : [yearStart(1971), yearStart(2025)];
  return (
    counting(usual, bounds, FIRST_DAY, spell) ?? counting([yearStart(1000), yearStart(9999)], bounds, FIRST_DAY, spell)
  );
}

function secondsOf(time: string): number {
  const [hours = NaN, minutes = 0, seconds = 0] = time.split(':').map(parseFloat);
  return hours * 3600 + minutes * 60 + seconds;
}

function uuidOf(seed: string): string {
  const hex = hash('sha256', seed, 'hex');
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}
