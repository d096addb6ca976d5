import type { Column } from '../../model/column';
import { PLENTY, type Series } from './series';

const octets = (number: number): number[] => [16, 8, 0].map((shift) => (number >> shift) & 255);
const hex = (number: number): string =>
  octets(number)
    .map((each) => each.toString(16).padStart(2, '0'))
    .join(':');
const day = (number: number): string => new Date(Date.UTC(2020, 0, number)).toISOString().slice(0, 10);

/** The types that only one engine has. */
const SPELLINGS: readonly [RegExp, (number: number, length: number | undefined) => unknown][] = [
  [/^interval/, (number) => `${number} minutes`],
  [/^inet6$/, (number) => `::ffff:10.${octets(number).join('.')}`],
  [/^(inet4?|cidr)$/, (number) => `10.${octets(number).join('.')}`],
  [/^macaddr8?$/, (number) => `02:00:00:${hex(number)}`],
  [/^(money|oid)$/, String],
  [/^(tsvector|tsquery|ltree|name)$/, (number) => `item${number}`],
  [/^xml$/, (number) => `<item>${number}</item>`],
  [/^jsonpath$/, (number) => `$.item${number}`],
  [/^hstore$/, (number) => ({ item: String(number) })],
  [/^bit$/, (number, length = 1) => number.toString(2).padStart(length, '0').slice(-length)],
  [/^(varbit|bit varying)$/, (number, length = 32) => number.toString(2).slice(-length)],
  [/^(vector|halfvec)$/, (number, length = 3) => Array.from({ length }, (_, at) => (at === 0 ? number % 60_000 : 1))],
  [/^cube$/, (number) => [number]],
  [/^point$/, (number) => `(${number},1)`],
  [/^line$/, (number) => `{1,-1,${number}}`],
  [/^(lseg|box|path|polygon)$/, (number) => `((0,0),(${number},1))`],
  [/^circle$/, (number) => `<(0,0),${number}>`],
  [/^(int4|int8|num)range$/, (number) => `[${number},${number + 1})`],
  [/^(ts|tstz|date)range$/, (number) => `[${day(number)},${day(number + 1)})`],
  [/multirange$/, () => '{}'],
];

const RING = [0, 1, 1, 0].map((x, at) => [x, at === 2 ? 1 : 0]);
const SHAPES: Readonly<Record<string, [name: string, coordinates: (point: number[]) => unknown[]]>> = {
  point: ['Point', (point) => point],
  linestring: ['LineString', (point) => [[0, 0], point]],
  polygon: ['Polygon', () => [RING]],
  multipoint: ['MultiPoint', (point) => [point]],
  multilinestring: ['MultiLineString', (point) => [[[0, 0], point]]],
  multipolygon: ['MultiPolygon', () => [[RING]]],
};

export function specialSeries(
  column: Column,
  featureType: string | undefined,
  usesGeoJson: boolean,
): Series | undefined {
  const { type, actual } = column;
  if (type.isSpatial) {
    const [name, coordinatesOf] = SHAPES[(featureType ?? type.name).toLowerCase()] ?? SHAPES.point!;
    const at = (number: number): unknown => {
      const coordinates = coordinatesOf([(number % 80_000) / 1000, 1]);
      if (usesGeoJson) return { type: name, coordinates };
      return name.toUpperCase() + (name === 'Point' ? `(${wellKnownText(coordinates)})` : wellKnownText(coordinates));
    };
    return { size: 80_000, at };
  }
  const name = (actual?.type ?? type.name).replace(/\[\]$/, '');
  const spell = SPELLINGS.find(([pattern]) => pattern.test(name) || pattern.test(type.name))?.[1];
  return spell && { size: PLENTY, at: (number) => spell(number, actual?.length ?? type.length) };
}

function wellKnownText(coordinates: readonly unknown[]): string {
  return typeof coordinates[0] === 'number'
    ? coordinates.join(' ')
    : `(${(coordinates as unknown[][]).map(wellKnownText).join(',')})`;
}
