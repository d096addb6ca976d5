import { expect } from 'chai';
import fc from 'fast-check';
import { createFixtures } from '../../src';
import { internalsOf } from '../../src/api/internals';
import { type CaptureResult, extract, generate, rebuild, record } from '../../src/capture';
import { Recording } from '../../src/capture/recording';
import { engines, onEachEngine, openDatabase, type TestEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { entity, filesIn, id, parent, text } from './support';

/** Each planted value has these letters, which no stand-in and no hash can hold. */
const MARK = /zq\W*mark/i;
const ROUTES = ['query', 'entities', 'all', 'set', 'change', 'record', 'recording', 'generate', 'dry run'] as const;

const table = fc.record({
  key: fc.constantFrom('id', 'uuid', 'natural'),
  rule: fc.constantFrom('email', 'name', 'mask', 'function'),
  column: fc.constantFrom('name', 'email', 'title', 'detail'),
  secret: fc.constantFrom('password', 'apiKey', 'totpSeed', 'cardNumber'),
  link: fc.constantFrom('none', 'relation', 'foreign key'),
  copy: fc.constantFrom('whole', 'upper case', 'sentence', 'json', 'list', 'url'),
  spelling: fc.constantFrom('zqmark#@mail.invalid', 'Zoë Zqmark#', 'zq-mark "#"', "O'Zqmark\n#"),
  rows: fc.integer({ min: 1, max: 3 }),
});
type Table = typeof table extends fc.Arbitrary<infer T> ? T : never;

const COPIES: Record<Table['copy'], [type: string, copy: (value: string) => unknown]> = {
  whole: ['varchar', (value) => value],
  'upper case': ['varchar', (value) => value.toUpperCase()],
  sentence: ['text', (value) => `Dear ${value},\nthank you.`],
  json: ['simple-json', (value) => ({ to: [{ who: value }], [value]: 1 })],
  list: ['simple-array', (value) => ['first', value]],
  url: ['varchar', (value) => `https://shop.invalid/?who=${value.replace('@', '%40').replace(' ', '%20')}`],
};

function schemaOf(tables: Table[]) {
  const sanitize: Record<string, any> = {};
  const entities = tables.map(({ key, rule, column, secret, link, copy }, index) => {
    const [name, above] = [`Thing${index}`, `Thing${index - 1}`];
    sanitize[`${name}.${column}`] = rule === 'function' ? (_: string, { key }: any) => `made up ${key}` : rule;
    const columns: any = {
      ...(key === 'natural' ? {} : { id: key === 'id' ? id : { type: 'uuid', primary: true, generated: 'uuid' } }),
      [column]: key === 'natural' ? { type: 'varchar', primary: true } : { type: 'varchar', unique: true },
      [secret]: text,
      settings: { type: 'simple-json' },
      label: { type: COPIES[copy][0], nullable: true },
      open: text,
    };
    if (index > 0 && link === 'foreign key')
      columns.code = { ...text, foreignKey: { target: above, inverseSide: tables[index - 1].column } };
    return entity(name, columns, index > 0 && link === 'relation' ? { above: parent(above) } : {});
  });
  return { entities, sanitize };
}

/** Each row has a copy of a value from the table above it, or else of its own. */
async function plant(manager: any, tables: Table[]) {
  const saved: any[][] = [];
  for (const [index, { column, secret, link, copy, spelling, rows }] of tables.entries()) {
    saved.push([]);
    for (let row = 0; row < rows; row++) {
      const value = spelling.replace('#', `t${index}r${row}`);
      const above = saved[index - 1]?.[row % tables[index - 1].rows];
      const copied = above?.[tables[index - 1].column];
      const values = {
        [column]: value,
        [secret]: `zqmark-secret-${index}-${row}`,
        settings: { theme: 'dark', billing: { accessToken: `zqmark-token-${index}-${row}` } },
        label: COPIES[copy][1](copied ?? value),
        open: `open ${index} ${row}`,
        ...(above && (link === 'relation' ? { above } : link === 'foreign key' ? { code: copied } : {})),
      };
      saved[index].push(await manager.save(`Thing${index}`, values));
    }
  }
  return saved;
}

async function captureBy(route: (typeof ROUTES)[number], tables: Table[], engine: TestEngine, withIds: boolean) {
  const { entities, sanitize } = schemaOf(tables);
  const dataSource = await openDatabase(engine, entities);
  const path = folderWith({ 'thing0s.yml': '' });
  const fixtures = createFixtures({ dataSource, path, capture: { sanitize } });
  const [options, last] = [{ ids: withIds }, tables.length - 1];
  const query = { ...options, entity: `Thing${last}` };
  const results: CaptureResult[] = [];
  const seed = () => plant(dataSource.manager, tables);
  try {
    if (route === 'record') results.push(await record(fixtures, seed, options));
    else if (route === 'generate') results.push(await generate(fixtures, ({ manager }) => plant(manager, tables)));
    else if (route === 'recording') {
      const recording = new Recording(internalsOf(fixtures, 'record'));
      await recording.start(options);
      await seed();
      results.push(await recording.stop({}));
    } else {
      const [row] = (await seed())[last];
      const where = { [tables[last].column]: row[tables[last].column] };
      const asked = {
        query,
        entities: { ...query, entities: [row], set: 'given' },
        all: { ...options, all: true },
        set: { ...query, where, set: 'chosen' },
        change: { ...options, all: true, set: 'whole' },
        'dry run': { ...query, dryRun: true },
      }[route];
      results.push(await extract(fixtures, asked));
      if (route === 'change')
        await dataSource.manager.createQueryBuilder().update(query.entity).set({ label: null }).execute();
      const again = 'set' in asked ? await rebuild(fixtures, asked.set) : await extract(fixtures, asked);
      if (route !== 'dry run') expect(again).to.deep.include({ added: [], removed: [] });
      if (route !== 'change') expect(again.updated).to.deep.equal([]);
      results.push(again);
    }
    expect(JSON.stringify([filesIn(path, true), results]).replaceAll('\\n', ' ')).not.to.match(MARK);
    if (route === 'dry run') return expect(results[0].diff).to.contain(`open ${last} 0`);

    await fixtures.clear();
    await fixtures.loadAll();
    const loaded = await dataSource.manager.findOneByOrFail<any>(query.entity, { open: `open ${last} 0` });
    expect(loaded.settings.theme).to.equal('dark');
    if (last > 0 && tables[last].link === 'foreign key') {
      const above = await dataSource.manager.findOneByOrFail<any>(`Thing${last - 1}`, { open: `open ${last - 1} 0` });
      expect(loaded.code).to.equal(above[tables[last - 1].column]);
    }
  } finally {
    await fixtures.close();
    await dataSource.destroy();
  }
}

onEachEngine(
  'marked values in random schemas',
  (engine) => {
    const numRuns = Number(process.env.TEST_RUNS) || (engine.isServer ? 1 : 8);
    ROUTES.forEach((route, seed) => {
      it(`reach no file and no message by the route "${route}", and the files load`, async () => {
        const tables = fc.array(table, { minLength: engine.isServer ? 2 : 1, maxLength: 3 });
        const holds = fc.asyncProperty(
          tables,
          fc.boolean(),
          async (each, ids) => void (await captureBy(route, each, engine, ids)),
        );
        await fc.assert(holds, { seed, numRuns, endOnFailure: true });
      });
    });
  },
  engines.filter(({ name }) => ['sqljs', 'postgres', 'mariadb'].includes(name)),
);
