import { expect } from 'chai';
import fc from 'fast-check';
import { DataSource } from 'typeorm';
import { createFixtures } from '../../src';
import { engines, onEachEngine, onPostgres, type TestEngine } from '../support/engines';
import { folderWith } from '../support/folder';
import { expectedOf, filesOf, type Graph, graphs, namesOf, schemasOf } from './random-graph';

async function actualOf(dataSource: DataSource, graph: Graph) {
  const rows: string[] = [];
  const links: string[] = [];
  for (const table of graph.keys.keys()) {
    const own = graph.relations.filter(({ from }) => from === table);
    const relations = Object.fromEntries(own.map(({ name }) => [name, true]));
    for (const row of await dataSource.getRepository<any>(`T${table}`).find({ relations })) {
      rows.push(row.name);
      for (const { name } of own)
        links.push(...[row[name] ?? []].flat().map((to) => `${row.name}.${name} = ${to.name}`));
    }
  }
  return { rows: rows.sort(), links: links.sort() };
}

/** The links that can be followed from what a load returned. */
function returnedOf(entities: any[], graph: Graph) {
  const seen = new Set(entities);
  const links = new Set<string>();
  for (const entity of seen) {
    for (const { name, inverse } of graph.relations) {
      for (const parent of [entity[name] ?? []].flat()) {
        links.add(`${entity.name}.${name} = ${parent.name}`);
        seen.add(parent);
      }
      for (const child of [entity[inverse] ?? []].flat()) {
        links.add(`${child.name}.${name} = ${entity.name}`);
        seen.add(child);
      }
    }
  }
  return { rows: [...seen].map(({ name }) => name).sort(), links: [...links].sort() };
}

async function checkRandomGraphs(connect: TestEngine['emptyDatabase'], numRuns: number) {
  const startLists = fc.array(fc.array(fc.nat(), { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 2 });
  const property = fc.asyncProperty(graphs, startLists, async (graph, picks) => {
    const dataSource = new DataSource({ ...(await connect()), entities: schemasOf(graph), synchronize: true });
    await dataSource.initialize();
    const path = folderWith(filesOf(graph));
    const names = namesOf(graph);
    const inserted: string[] = [];
    // A subscriber makes every row go out by itself, so this holds the two ways of loading equal.
    dataSource.subscribers.push({ afterInsert: ({ entity }) => void inserted.push(entity.name) });
    try {
      for (const [ids, hooks] of [
        ['stable', false],
        ['stable', true],
        ['database', false],
        ['database', true],
      ] as const) {
        const { load, isolate, clear, close } = createFixtures({ dataSource, path, ids, hooks });
        for (const starts of picks.map((pick) => pick.map((number) => names[number % names.length]))) {
          const expected = expectedOf(graph, starts);
          await isolate(async () => {
            inserted.length = 0;
            const entities = [await load(...starts)].flat();
            expect(await actualOf(dataSource, graph)).to.deep.equal(expected);
            expect(returnedOf(entities, graph)).to.deep.equal(expected);
            expect(inserted.sort()).to.deep.equal(hooks ? expected.rows : []);
          });
          await isolate(async () => {
            for (const name of [...starts.toReversed(), ...starts]) await load(name);
            expect(await actualOf(dataSource, graph)).to.deep.equal(expected);
            await clear();
            expect((await actualOf(dataSource, graph)).rows).to.deep.equal([]);
            await load(...starts);
          });
        }
        await close();
        expect((await actualOf(dataSource, graph)).rows).to.deep.equal([]);
      }
    } finally {
      await dataSource.destroy();
    }
  });
  await fc.assert(property, {
    seed: Number(process.env.TEST_SEED ?? 1),
    numRuns: Number(process.env.TEST_RUNS ?? numRuns),
    endOnFailure: true,
  });
}

onEachEngine('random schemas and graphs', (engine) => {
  it('load exactly the reachable rows, each once and rightly linked, in any order, and leave nothing', async function () {
    this.timeout(0);
    await checkRandomGraphs(() => engine.emptyDatabase(), engine.family === 'sqlite' ? 25 : 8);
  });
});

onEachEngine(
  'a role with no special rights',
  (engine) => {
    const role = `fixture_graph_plain_${process.pid}`;
    before(() => onPostgres(`CREATE ROLE ${role} LOGIN PASSWORD 'plain' NOSUPERUSER NOCREATEDB NOCREATEROLE`));
    after(async () => {
      await engine.emptyDatabase();
      await onPostgres(`DROP ROLE ${role}`);
    });

    it('loads random graphs, cycles of NOT NULL keys included', async function () {
      this.timeout(0);
      await checkRandomGraphs(async () => {
        const options = await engine.emptyDatabase();
        await onPostgres(`GRANT USAGE, CREATE ON SCHEMA public TO ${role}`, options.url);
        return { ...options, url: Object.assign(new URL(options.url), { username: role, password: 'plain' }).href };
      }, 5);
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
