// Times committed(fn, { restore: true }) against truncating and seeding again. docs/real-commits.md explains it.
const assert = require('node:assert/strict');
const { createFixtures } = require('typeorm-fixture-graph');
const { withDatabase } = require('./database.cjs');

const TABLES = Array.from({ length: 200 }, (_, at) => `seeded_${at}`);
const ROWS_EACH = 500;
const TOUCHED = [TABLES[0], TABLES[51], TABLES[199]];
const ROUNDS = 7;

/** The tables are in families of ten, in which each refers to the first. */
function definitionOf(table, at) {
  const link = at % 10 ? `, FOREIGN KEY (parent_id) REFERENCES ${TABLES[at - (at % 10)]} (id)` : '';
  return `CREATE TABLE ${table} (id int PRIMARY KEY, parent_id int, name varchar(40) NOT NULL, amount decimal(10, 2), day date${link})`;
}

const VALUES = Array.from(
  { length: ROWS_EACH },
  (_, at) => `(${at + 1}, ${at + 1}, 'Row number ${at}', ${at}.25, '2024-01-${10 + (at % 19)}')`,
).join(', ');

/** The quickest plain way: one insert for each table from SQL that is ready, in one transaction. */
async function truncateAndSeed(dataSource, engine) {
  const runner = dataSource.createQueryRunner();
  if (engine === 'postgres') await runner.query(`TRUNCATE ${TABLES.join(', ')}`);
  if (engine === 'mariadb') {
    await runner.query('SET foreign_key_checks = 0');
    for (const table of TABLES) await runner.query(`TRUNCATE ${table}`);
    await runner.query('SET foreign_key_checks = 1');
  }
  await runner.startTransaction();
  for (const table of TABLES) await runner.query(`INSERT INTO ${table} VALUES ${VALUES}`);
  await runner.commitTransaction();
  await runner.release();
}

async function touch(dataSource) {
  const [updated, deleted, inserted] = TOUCHED;
  await dataSource.query(`UPDATE ${updated} SET name = 'Changed' WHERE id <= 10`);
  await dataSource.query(`DELETE FROM ${deleted} WHERE id <= 10`);
  await dataSource.query(`INSERT INTO ${inserted} (id, name) VALUES (1001, 'Added'), (1002, 'Added')`);
}

async function measure({ dataSource }, engine) {
  for (const [at, table] of TABLES.entries()) await dataSource.query(definitionOf(table, at));
  await truncateAndSeed(dataSource, engine);
  const contents = () => Promise.all(TOUCHED.map((table) => dataSource.query(`SELECT * FROM ${table} ORDER BY id`)));
  const seeded = await contents();
  const timed = async (work) => {
    const start = performance.now();
    await work();
    const time = performance.now() - start;
    assert.deepEqual(await contents(), seeded);
    return time;
  };
  const median = async (work) => {
    const times = [];
    while (times.length < ROUNDS) times.push(await timed(work));
    return times.sort((one, other) => one - other)[ROUNDS >> 1];
  };
  const fixtures = createFixtures({ dataSource });
  const test = () => fixtures.committed(() => touch(dataSource), { restore: true });
  const first = await timed(test);
  const ours = await median(test);
  await fixtures.close();
  const reseed = await median(() => touch(dataSource).then(() => truncateAndSeed(dataSource, engine)));
  return { ours, 'truncate and seed': reseed, 'our first call': first };
}

const engine = process.argv[2];
void withDatabase(engine, false, (opened) => measure(opened, engine)).then((times) =>
  console.log(JSON.stringify(times)),
);
