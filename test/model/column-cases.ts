import type { ColumnOptions } from 'typeorm';
import type { TestEngine } from '../support/engines';

/** A column, what a fixture writes for it, and what the application would give to `save()`. */
export type ColumnCase = [options: ColumnOptions, yaml: string, value: unknown];
export type ColumnCases = Record<string, ColumnCase>;

enum Role {
  Admin = 'admin',
  PowerUser = 'power user',
}
enum Level {
  Low,
  High = 5,
}

const BYTES = Buffer.from([0, 255, 39, 92, 128]);
const BASE64 = `!binary ${BYTES.toString('base64')}`;
const INSTANT = new Date('2024-03-01T22:30:15Z');
const local = (clock: string) => new Date(clock.replace(' ', 'T'));
const nullSafe = (to: (value: any) => unknown, from: (value: any) => unknown) => ({
  to: (value: unknown) => (value == null ? value : to(value)),
  from: (value: unknown) => (value == null ? value : from(value)),
});
const DOCUMENT = { a: [1, 'two', null], b: { c: true, d: 'it\'s \\ "x" ? $1' } };
const DOCUMENT_YAML = `{ a: [1, two, ~], b: { c: true, d: 'it''s \\ "x" ? $1' } }`;

const everywhere: ColumnCases = {
  zip: [{ type: 'varchar', length: 5 }, '01234', '01234'],
  release: [{ type: String }, '1.10', '1.10'],
  answer: [{ type: 'text' }, 'no', 'no'],
  dayAsText: [{ type: 'text' }, '2020-01-02', '2020-01-02'],
  emptyText: [{ type: 'text' }, "''", ''],
  nullAsText: [{ type: 'text' }, "'NULL'", 'NULL'],
  count: [{ type: Number }, '-2147483648', -2147483648],
  zero: [{ type: 'int' }, '0', 0],
  small: [{ type: 'smallint' }, '32767', 32767],
  big: [{ type: 'bigint' }, '9007199254740991', '9007199254740991'],
  price: [{ type: 'decimal', precision: 10, scale: 2 }, '19.90', '19.90'],
  ratio: [{ type: 'double precision' }, '1.5e-7', 1.5e-7],
  flagOn: [{ type: Boolean }, 'yes', true],
  flagOff: [{ type: 'boolean' }, 'off', false],
  token: [{ type: 'uuid' }, '0b9f1c3e-5a52-4c1d-9e0a-7d6f1b2c3d4e', '0b9f1c3e-5a52-4c1d-9e0a-7d6f1b2c3d4e'],
  roleByValue: [{ type: 'simple-enum', enum: Role }, 'power user', Role.PowerUser],
  roleByName: [{ type: 'simple-enum', enum: Role }, 'PowerUser', Role.PowerUser],
  levelByValue: [{ type: 'simple-enum', enum: Level }, '0', Level.Low],
  levelByName: [{ type: 'simple-enum', enum: Level }, 'High', Level.High],
  day: [{ type: 'date' }, '2024-1-1', '2024-01-01'],
  dayFromDate: [{ type: 'date' }, "<%= new Date('2024-01-01') %>", '2024-01-01'],
  opensAt: [{ type: 'time' }, '9:30', '09:30:00'],
  moment: [{ type: Date }, '2024-03-01 22:30:15 UTC', INSTANT],
  momentFromDate: [{ type: Date }, `<%= new Date('${INSTANT.toISOString()}') %>`, INSTANT],
  tags: [{ type: 'simple-array' }, '[a, 01, c d]', ['a', '01', 'c d']],
  tagsFromText: [{ type: 'simple-array' }, 'a, b', ['a', 'b']],
  noTags: [{ type: 'simple-array' }, '[]', []],
  settings: [{ type: 'simple-json' }, DOCUMENT_YAML, DOCUMENT],
  document: [{ type: 'json' }, DOCUMENT_YAML, DOCUMENT],
  documentList: [{ type: 'json' }, '[1, [2]]', [1, [2]]],
  documentFromText: [{ type: 'json' }, `'{"a":1}'`, { a: 1 }],
  documentString: [{ type: 'simple-json' }, 'plain words', 'plain words'],
  documentFalse: [{ type: 'simple-json' }, 'false', false],
  secret: [{ type: 'varchar', select: false }, 'hidden', 'hidden'],
  cents: [
    {
      type: 'int',
      transformer: nullSafe(
        (v) => Math.round(v * 100),
        (v) => v / 100,
      ),
    },
    '19.99',
    19.99,
  ],
  amount: [{ type: 'decimal', precision: 8, scale: 2, transformer: nullSafe((v) => v, parseFloat) }, '5.25', 5.25],
  joined: [
    {
      type: 'text',
      transformer: nullSafe(
        (v) => v.join('|'),
        (v) => v.split('|'),
      ),
    },
    '[x, y]',
    ['x', 'y'],
  ],
  chained: [
    {
      type: 'text',
      transformer: [
        nullSafe(
          (v) => `${v}1`,
          (v) => v.slice(0, -1),
        ),
        nullSafe(
          (v) => `${v}2`,
          (v) => v.slice(0, -1),
        ),
      ],
    },
    '007',
    '007',
  ],
  epoch: [
    {
      type: 'bigint',
      transformer: nullSafe(
        (v) => v.getTime(),
        (v) => new Date(+v),
      ),
    },
    '2024-03-01 22:30:15 UTC',
    INSTANT,
  ],
  wide: [{ type: 'bigint', transformer: nullSafe(String, BigInt) }, '12', 12n],
  yesNo: [
    {
      type: 'varchar',
      length: 1,
      transformer: nullSafe(
        (v) => (v ? 'Y' : 'N'),
        (v) => v === 'Y',
      ),
    },
    'no',
    false,
  ],
};

const onServers: ColumnCases = {
  hugeInteger: [{ type: 'bigint' }, '-9223372036854775807', '-9223372036854775807'],
  hugeDecimal: [
    { type: 'decimal', precision: 30, scale: 10 },
    '12345678901234567890.0123456789',
    '12345678901234567890.0123456789',
  ],
  code: [{ type: 'char', length: 4 }, 'ab', 'ab'],
  single: [{ type: 'float' }, '0.5', 0.5],
  role: [{ type: 'enum', enum: Role }, 'Admin', Role.Admin],
  level: [{ type: 'enum', enum: Level }, '5', Level.High],
  clock: [{ type: Date }, '2024-03-01 22:30:15', local('2024-03-01 22:30:15')],
};

const postgres: ColumnCases = {
  roleInText: [{ type: 'varchar', enum: Role }, 'Admin', Role.Admin],
  levelInInteger: [{ type: 'int', enum: Level }, 'High', Level.High],
  bytes: [{ type: 'bytea' }, BASE64, BYTES],
  binaryJson: [{ type: 'jsonb' }, DOCUMENT_YAML, DOCUMENT],
  instant: [{ type: 'timestamptz' }, '2024-03-01 22:30:15', INSTANT],
  instantWithOffset: [{ type: 'timestamp with time zone' }, '2024-03-02T07:30:15+09:00', INSTANT],
  zonedTime: [{ type: 'timetz' }, '09:30 +02', '09:30:00+02'],
  duration: [{ type: 'interval' }, '1 day 02:00:00', '1 day 2 hours'],
  durationByUnits: [{ type: 'interval' }, '{ years: 1, minutes: -5 }', '1 year -5 minutes'],
  durationIso: [{ type: 'interval' }, 'P3DT4H', '3 days 4 hours'],
  notANumber: [{ type: 'real' }, '.nan', NaN],
  words: [
    { type: 'text', array: true },
    `[a, 'b,"c"', ~, 'NULL', '\\', '{}', '']`,
    ['a', 'b,"c"', null, 'NULL', '\\', '{}', ''],
  ],
  noWords: [{ type: 'varchar', array: true }, '[]', []],
  wordsLiteral: [{ type: 'text', array: true }, `'{a,b}'`, ['a', 'b']],
  matrix: [
    { type: 'int', array: true },
    '[[1, 2], [3, 4]]',
    [
      [1, 2],
      [3, 4],
    ],
  ],
  hugeIntegers: [{ type: 'bigint', array: true }, `'[9223372036854775807, 1]'`, ['9223372036854775807', '1']],
  flags: [{ type: 'boolean', array: true }, '[yes, f]', [true, false]],
  instants: [{ type: 'timestamptz', array: true }, '[2024-03-01 22:30:15]', [INSTANT]],
  blobs: [{ type: 'bytea', array: true }, `[${BASE64}]`, [BYTES]],
  roles: [{ type: 'enum', enum: Role, array: true }, '[Admin, power user]', '{admin,"power user"}'],
  levels: [{ type: 'enum', enum: Level, array: true }, 'Low, High', '{0,5}'],
  address: [{ type: 'inet' }, '192.0.2.1/24', '192.0.2.1/24'],
  hardware: [{ type: 'macaddr' }, '08:00:2b:01:02:03', '08:00:2b:01:02:03'],
  cash: [{ type: 'money' }, '12.50', '12.50'],
  mask: [{ type: 'bit', length: 4 }, '0101', '0101'],
  span: [{ type: 'int4range' }, `'[1,5)'`, '[1,5)'],
  spot: [{ type: 'point' }, `'(1,2)'`, '(1,2)'],
  lexemes: [{ type: 'tsvector' }, 'fat cat', 'fat cat'],
};

const mysql: ColumnCases = {
  bytes: [{ type: 'blob' }, BASE64, BYTES],
  fixedBytes: [{ type: 'varbinary', length: 5 }, BASE64, BYTES],
  instant: [{ type: 'timestamp' }, '2024-03-01 22:30:15', INSTANT],
  fine: [{ type: 'datetime', precision: 3 }, '2024-03-01 22:30:15.123', local('2024-03-01 22:30:15.123')],
  duration: [{ type: 'time' }, '-100:30:00', '-100:30:00'],
  vintage: [{ type: 'year' }, '1999', 1999],
  natural: [{ type: 'int', unsigned: true }, '4294967295', 4294967295],
  tiny: [{ type: 'tinyint' }, 'true', 1],
  bitFlag: [{ type: 'bit' }, '1', 1],
  roles: [{ type: 'set', enum: Role }, '[Admin, power user]', [Role.Admin, Role.PowerUser]],
  place: [{ type: 'point' }, 'POINT(1 2)', 'POINT(1 2)'],
  placeFromGeoJson: [{ type: 'geometry' }, '{ type: Point, coordinates: [1, 2] }', 'POINT(1 2)'],
};

const sqlite: ColumnCases = {
  bytes: [{ type: 'blob' }, BASE64, BYTES],
  clock: [{ type: 'datetime' }, '2024-03-01 22:30:15', INSTANT],
  fine: [{ type: 'datetime' }, '2024-03-01 22:30:15.123456', new Date('2024-03-01T22:30:15.123Z')],
  milliseconds: [{ type: Number }, '1709332215000', 1709332215000],
};

export function columnCases({ family }: TestEngine): ColumnCases {
  if (family === 'sqlite') return { ...everywhere, ...sqlite };
  return { ...everywhere, ...onServers, ...(family === 'mysql' ? mysql : postgres) };
}

const POINT = { type: 'Point', coordinates: [13.4, 52.5] };
const LINE = {
  type: 'LineString',
  coordinates: [
    [0, 0],
    [1, 1],
  ],
};

/** By the PostgreSQL extension that they need. */
export const extensionCases: Record<string, ColumnCases> = {
  postgis: {
    place: [{ type: 'geometry', spatialFeatureType: 'Point', srid: 4326 }, JSON.stringify(POINT), POINT],
    route: [{ type: 'geometry' }, '{ type: LineString, coordinates: [[0, 0], [1, 1]] }', LINE],
    onEarth: [{ type: 'geography', srid: 4326 }, `'${JSON.stringify(POINT)}'`, POINT],
  },
  hstore: {
    pairs: [
      { type: 'hstore', hstoreType: 'object' },
      `{ zip: 01234, v: 1.10, q: 'a"b', n: ~ }`,
      { zip: '01234', v: '1.10', q: 'a"b', n: null },
    ],
    email: [{ type: 'citext' }, 'Kim@Example.com', 'Kim@Example.com'],
    trail: [{ type: 'ltree' }, 'a.b.c', 'a.b.c'],
    corner: [{ type: 'cube' }, '[1, 2]', [1, 2]],
    corners: [
      { type: 'cube', array: true },
      '[[1, 2], [3, 4]]',
      [
        [1, 2],
        [3, 4],
      ],
    ],
  },
};
