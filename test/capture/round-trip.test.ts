import { expect } from 'chai';
import fc from 'fast-check';
import { EntitySchema } from 'typeorm';
import { extract } from '../../src/capture';
import { onEachEngine, type TestEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { awkwardText } from './awkward-text';
import { filesIn } from './support';

type Kind = [options: object, values: fc.Arbitrary<unknown>];

const pad = (number: number, width = 2) => String(number).padStart(width, '0');
const int = (min: number, max: number) => fc.integer({ min, max });
const day = fc.tuple(int(1971, 2037), int(1, 12), int(1, 28)).map(([y, m, d]) => `${y}-${pad(m)}-${pad(d)}`);
const clock = fc.tuple(int(0, 23), int(0, 59), int(0, 59)).map((parts) => parts.map((each) => pad(each)).join(':'));
const micros = fc.tuple(clock, int(0, 999_999)).map(([time, digits]) => `${time}.${pad(digits, 6)}`);
const moment = fc.tuple(day, micros).map((parts) => parts.join(' '));
const bigint = fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }).map(String);
const decimal = fc.tuple(bigint, int(0, 999_999)).map(([whole, part]) => `${whole}.${pad(part, 6)}`);
const bytes = fc.uint8Array({ maxLength: 12 }).map((each) => Buffer.from(each));
const double = fc
  .double({ noNaN: true, min: -1e300, max: 1e300 })
  .filter((each) => !Object.is(each, -0) && (each === 0 || Math.abs(each) > 1e-300));
const single = fc.float({ noNaN: true, min: -(2 ** 100), max: 2 ** 100 }).filter((each) => Math.abs(each) > 1e-30);
const json = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.stringify(value)),
  fc.tuple(awkwardText, awkwardText).map(([key, text]) => JSON.stringify({ [key]: [text] })),
  awkwardText.map((text) => JSON.stringify(text)),
  fc.constantFrom(
    '{"n":12345678901234567890.10}',
    '[1.0,0.1000000000000000055]',
    'null',
    '"[1]"',
    '9007199254740993',
    '{"2":1,"1":2}',
  ),
);
const literal = (items: fc.Arbitrary<unknown>) =>
  fc
    .array(fc.option(items), { maxLength: 3 })
    .map(
      (all) =>
        `{${all.map((each) => (each === null ? 'NULL' : `"${String(each).replace(/["\\]/g, '\\$&')}"`)).join()}}`,
    );

let salt = 0;
const common: Record<string, Kind> = {
  text: [{ type: 'text' }, awkwardText],
  filled: [{ type: 'varchar', default: 'a b' }, fc.constantFrom('a b', '', 'other')],
  int: [{ type: 'int', default: 7 }, fc.oneof(fc.constant(7), fc.integer())],
  bigint: [{ type: 'bigint' }, bigint],
  flag: [{ type: 'boolean', default: true }, fc.constantFrom('0', '1')],
  day: [{ type: 'date' }, day],
  choice: [{ type: 'simple-enum', enum: ['no', '01', 'a b'] }, fc.constantFrom('no', '01', 'a b')],
  list: [{ type: 'simple-array' }, awkwardText],
  simpleJson: [{ type: 'simple-json' }, json],
  cents: [
    {
      type: 'int',
      transformer: {
        to: (v: any) => (v == null ? v : Math.round(v * 100)),
        from: (v: any) => (v == null ? v : v / 100),
      },
    },
    fc.integer(),
  ],
  salted: [
    {
      type: 'text',
      transformer: {
        to: (v: any) => (v == null ? v : `${salt++}:${v}`),
        from: (v: any) => v && v.replace(/^\d+:/, ''),
      },
    },
    awkwardText.map((text) => `5:${text}`),
  ],
  hooked: [{ type: 'text' }, awkwardText],
};

const kinds: Record<TestEngine['family'], Record<string, Kind>> = {
  postgres: {
    decimal: [{ type: 'numeric' }, fc.oneof(decimal, fc.constantFrom('NaN', '1.10'))],
    double: [{ type: 'float8' }, fc.oneof(double, fc.constantFrom('Infinity', 'NaN'))],
    single: [{ type: 'real' }, single],
    time: [{ type: 'time' }, fc.oneof(micros, fc.constant('24:00:00'))],
    zonedTime: [
      { type: 'timetz' },
      fc.tuple(micros, fc.constantFrom('+00', '-03:30', '+05')).map((parts) => parts.join('')),
    ],
    moment: [{ type: 'timestamp' }, fc.oneof(moment, fc.constantFrom('infinity', '0044-03-15 12:00:00 BC'))],
    instant: [
      { type: 'timestamptz' },
      fc.oneof(
        moment.map((text) => `${text}+05:45`),
        fc.constantFrom('-infinity', '0044-03-15 12:00:00+00 BC'),
      ),
    ],
    bytes: [{ type: 'bytea' }, bytes],
    uuid: [{ type: 'uuid' }, fc.uuid()],
    padded: [{ type: 'char', length: 5 }, fc.constantFrom('a', ' b', '')],
    json: [{ type: 'json' }, json],
    jsonb: [{ type: 'jsonb' }, json],
    texts: [{ type: 'text', array: true }, literal(awkwardText)],
    grid: [{ type: 'int', array: true }, fc.constantFrom('{{1,2},{3,NULL}}', '{}', '[0:1]={5,6}')],
    moments: [{ type: 'timestamptz', array: true }, literal(moment)],
    flags: [{ type: 'boolean', array: true }, literal(fc.boolean())],
    interval: [{ type: 'interval' }, fc.constantFrom('1 year 2 days 00:00:00.000001', '-5 minutes', '0')],
    address: [{ type: 'inet' }, fc.ipV4()],
    point: [{ type: 'point' }, fc.constantFrom('(1,2.5)')],
    range: [{ type: 'int4range' }, fc.constantFrom('[1,5)', 'empty')],
    bits: [{ type: 'varbit' }, fc.constantFrom('0101', '')],
    money: [{ type: 'money' }, fc.constantFrom('1234.5', '-0.01')],
  },
  mysql: {
    decimal: [{ type: 'decimal', precision: 30, scale: 6 }, decimal],
    double: [{ type: 'double' }, double],
    single: [{ type: 'float' }, single],
    time: [{ type: 'time', precision: 6 }, fc.oneof(micros, fc.constantFrom('-838:59:59', '100:00:00'))],
    moment: [{ type: 'datetime', precision: 6 }, moment],
    instant: [{ type: 'timestamp', precision: 6 }, moment],
    year: [{ type: 'year' }, int(1901, 2155)],
    bytes: [{ type: 'blob' }, bytes],
    json: [{ type: 'json' }, json],
    set: [{ type: 'set', enum: ['a', 'b'] }, fc.constantFrom('', 'a', 'a,b')],
    bits: [{ type: 'bit' }, int(0, 1)],
  },
  sqlite: {
    decimal: [{ type: 'decimal' }, fc.constantFrom(1.1, 1e-7, 12, -0.5, 1e21)],
    double: [{ type: 'real' }, double],
    time: [{ type: 'time' }, clock],
    moment: [
      { type: 'datetime' },
      fc.oneof(
        moment.map((text) => text.slice(0, -3)),
        fc.constantFrom('2020-01-01T10:00:00.000Z', 'soon'),
      ),
    ],
    bytes: [{ type: 'blob' }, bytes.filter((each) => each.length > 0)],
    json: [{ type: 'json' }, json],
  },
};

onEachEngine('what extract writes', (engine) => {
  const all = Object.entries({ ...common, ...kinds[engine.family] });
  const columns = Object.fromEntries(all.map(([name, [options]]) => [name, { nullable: true, ...options }]));
  const Thing = new EntitySchema<any>({
    name: 'Thing',
    tableName: 'things',
    columns: { id: { type: 'int', primary: true, generated: true }, position: { type: 'int' }, ...columns } as any,
  });
  const project = useProject(engine, [Thing]);
  const quote = (name: string) => project.dataSource.driver.escape(name);
  // The database's own text of each value, so that nothing of ours decides what is equal.
  const asText = {
    postgres: (name: string) => `${name}::text`,
    mysql: (name: string) => `hex(cast(${/single|bits/.test(name) ? `${name} + 0e0` : name} AS binary))`,
    sqlite: (name: string) => `CASE typeof(${name}) WHEN 'text' THEN hex(${name}) ELSE quote(${name}) END`,
  }[engine.family];
  const read = () =>
    project.dataSource.query(
      `SELECT ${all.map(([name]) => `${asText(quote(name))} AS ${quote(name)}`)} FROM things ORDER BY position`,
    );

  before(() => {
    project.dataSource.subscribers.push({
      beforeInsert({ entity }: any) {
        entity.hooked = `hash(${entity.hooked})`;
      },
    });
  });

  const zone = process.env.TZ;
  after(() => (zone === undefined ? delete process.env.TZ : (process.env.TZ = zone)));

  for (const [seed, timeZone] of [
    [1, 'UTC'],
    [2, 'America/St_Johns'],
  ] as const) {
    it(`loads back to the same rows, for every column type and any text, in ${timeZone}`, async () => {
      process.env.TZ = timeZone;
      const folder = folderWith({ 'things.yml': '' });
      const fixtures = await project.scoped(folder);
      const rows = fc.sample(fc.tuple(...all.map(([, [, values]]) => fc.option(values, { freq: 8 }))), {
        seed: seed + Number(process.env.SEED ?? 0),
        numRuns: 120,
      });
      const marks = [0, ...all].map((_, index) => (engine.family === 'postgres' ? `$${index + 1}` : '?'));
      for (const [position, row] of rows.entries()) {
        await project.dataSource.query(
          `INSERT INTO things (position, ${all.map(([name]) => quote(name))}) VALUES (${marks})`,
          [position, ...row],
        );
      }
      const before = await read();

      await extract(fixtures, { entity: Thing });
      const written = filesIn(folder);
      expect((await extract(fixtures, { entity: Thing })).files, 'a second run').to.deep.equal([]);
      await fixtures.clear();
      await fixtures.loadAll();
      (await read()).forEach((row: object, index: number) => expect(row).to.deep.equal(before[index]));
      expect((await project.counts()).things).to.equal(rows.length);
      await extract(fixtures, { entity: Thing });
      expect(filesIn(folder), 'a run on the loaded rows').to.deep.equal(written);
    });
  }
});
