// Each measure runs in a process of its own: node measures.cjs NAME ARGUMENTS-AS-JSON
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { Client } = require('pg');
const { createFixtures } = require('typeorm-fixture-graph');
const contenders = require('./contenders.cjs');
const { checkRows, withDatabase } = require('./database.cjs');
const { many, oneTest, ourFolder } = require('./records.cjs');

const ROOT = 'employee__employee0';
const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

async function roundTripsOf(work) {
  const { query } = Client.prototype;
  let count = 0;
  Client.prototype.query = function (...args) {
    count++;
    return query.apply(this, args);
  };
  await work().finally(() => (Client.prototype.query = query));
  return count;
}

const measures = {
  /** The median of 500 tests for each contender. They take turns in blocks: call by call slows the fastest most. */
  perTest: (engine, listeners, names, warmUps) =>
    withDatabase(engine, listeners, async (database) => {
      const records = oneTest();
      const entrants = [];
      for (const name of names)
        entrants.push({ name, times: [], ...(await contenders[name](database, records, ROOT)) });
      for (const { run } of entrants) await run((query) => checkRows(query, records));
      for (let block = -warmUps / 60; block < 10; block++) {
        for (const { run, times } of entrants) {
          // Rolled-back rows pile up, and would slow whoever comes later.
          if (engine === 'postgres')
            await database.dataSource.query(
              'VACUUM assets, badges, members, employees, products, vendors, teams, divisions',
            );
          for (let call = -10; call < 50; call++) {
            const time = await timed(run);
            if (block >= 0 && call >= 0) times.push(time);
          }
        }
      }
      for (const { run, close } of entrants) {
        await run((query) => checkRows(query, records));
        await close?.();
      }
      return Object.fromEntries(entrants.map(({ name, times }) => [name, median(times)]));
    }),

  /** One load in a new process, from the start of its transaction to its last row. */
  bulk: (engine, name, count, afterSmallTests) =>
    withDatabase(engine, false, async (database) => {
      if (afterSmallTests) {
        await database.dataSource.query('VACUUM ANALYZE');
        const small = contenders.ours(database, oneTest(), ROOT);
        for (let test = 0; test < 300; test++) await small.run();
        await small.close();
      }
      const { run, close } = await contenders[name](database, many(count));
      globalThis.gc();
      const start = performance.now();
      let result;
      await run(async (query) => {
        result = { time: performance.now() - start, megabytes: process.resourceUsage().maxRSS / 1024 };
        await checkRows(query, many(count));
      });
      await close?.();
      return result;
    }),

  firstLoad: (name) =>
    withDatabase('postgres', false, async ({ dataSource }) => {
      const path = ourFolder(many(5000), 50);
      const { load: parse } = require('js-yaml');
      const parseAll = () => readdirSync(path).map((file) => parse(readFileSync(join(path, file), 'utf8')));
      globalThis.gc();
      if (name === 'js-yaml') return { time: await timed(parseAll) };
      const { begin, load, close } = createFixtures({ dataSource, path });
      const time = await timed(() => begin().then(() => load('asset__asset0')));
      const needed = ['asset0', 'product0', 'vendor0', 'employee0', 'division0', 'group0', 'group1'];
      await checkRows(
        (sql) => dataSource.query(sql),
        many(5000).filter(({ label }) => needed.includes(label)),
      );
      await close();
      return { time };
    }),

  roundTrips: () =>
    withDatabase('postgres', false, async ({ dataSource }) => {
      const { begin, load, close } = createFixtures({ dataSource, path: ourFolder(oneTest()) });
      await begin();
      await load(ROOT);
      await begin();
      const again = await roundTripsOf(() => load(ROOT));
      let application = 0;
      for (const sql of [
        'SELECT * FROM assets',
        "UPDATE assets SET name = 'a'",
        "UPDATE assets SET name = 'b'",
        'SELECT * FROM assets',
      ]) {
        application = Math.max(application, await roundTripsOf(() => dataSource.query(sql)));
      }
      await close();
      return { again, extra: application - 1 };
    }),
};

const [name, args] = process.argv.slice(2);
measures[name](...JSON.parse(args)).then((result) => console.log(JSON.stringify(result)));
