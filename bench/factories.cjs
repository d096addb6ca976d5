// Times create(Entity) and createMany against what users write today. `npm run bench -- factories` runs it.
const assert = require('node:assert/strict');
const { Client } = require('pg');
const { DataSource, EntitySchema } = require('typeorm');
const { SeederFactory } = require('typeorm-extension');
const { createFixtures } = require('typeorm-fixture-graph');

const NAME = `fixture_graph_bench_test_${process.pid}`;
const MANY = 10_000;

/** A chain of five entities, each of which needs the one before. */
const chain = ['Tenant', 'Team', 'Author', 'Post', 'Comment'].map((name, index, names) => {
  const columns = { id: { type: 'int', primary: true, generated: true }, name: { type: 'varchar' } };
  if (name === 'Author' || name === 'Tenant') columns.email = { type: 'varchar', unique: true };
  const relations = index > 0 ? { parent: { type: 'many-to-one', target: names[index - 1], nullable: false } } : {};
  return new EntitySchema({ name, target: { [name]: class {} }[name], columns, relations });
});
const [Tenant, Comment] = [chain[0], chain.at(-1)];

async function administer(sql) {
  const client = new Client(process.env.TEST_POSTGRES_URL);
  await client.connect();
  await client.query(sql).finally(() => client.end());
}

/** The median time of each contender. They take turns in blocks, and each run is rolled back. */
async function medians({ isolate }, blocks, runs, contenders, check) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let block = 0; block < blocks; block++) {
    for (const [name, work] of Object.entries(contenders)) {
      for (let run = 0; run < runs; run++) {
        await isolate(async () => {
          const start = performance.now();
          await work();
          times[name].push(performance.now() - start);
          if (run === 0) await check();
        });
      }
    }
  }
  const median = (all) => all.sort((a, b) => a - b)[all.length >> 1];
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, median(all)]));
}

async function measure(dataSource, fixtures) {
  const { manager } = dataSource;
  const saves = async () => {
    let parent;
    for (const entity of chain)
      parent = await manager.save(manager.create(entity, { name: 'Name', email: 'a@example.com', parent }));
  };
  const one = await medians(fixtures, 5, 60, { ours: () => fixtures.create(Comment), saves }, async () => {
    for (const entity of chain) assert.equal(await manager.count(entity), 1);
  });

  require('typeorm-extension').setDataSource(dataSource);
  let count = 0;
  const entity = Tenant.options.target;
  const factoryFn = () => Object.assign(new entity(), { name: `Tenant ${++count}`, email: `${count}@example.com` });
  const contenders = {
    ours: () => fixtures.createMany(Tenant, MANY),
    saveMany: () => new SeederFactory({ entity, factoryFn }).saveMany(MANY),
  };
  const many = await medians(fixtures, Number(process.env.BENCH_RUNS ?? 3), 1, contenders, async () =>
    assert.equal(await manager.count(Tenant), MANY),
  );
  return { one, many };
}

async function main() {
  await administer(`CREATE DATABASE ${NAME}`);
  const url = Object.assign(new URL(process.env.TEST_POSTGRES_URL), { pathname: `/${NAME}` }).href;
  const dataSource = new DataSource({ type: 'postgres', url, entities: chain, synchronize: true });
  const fixtures = createFixtures({ dataSource });
  try {
    console.log(JSON.stringify(await measure(await dataSource.initialize(), fixtures)));
  } finally {
    await fixtures.close();
    if (dataSource.isInitialized) await dataSource.destroy();
    await administer(`DROP DATABASE ${NAME}`);
  }
}

main();
