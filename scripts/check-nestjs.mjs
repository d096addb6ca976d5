// Runs examples/nestjs outside the checkout, on the packed package and in a database of its own.
import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { basename, join } from 'node:path';
import pg from 'pg';
import { pack, root, sh, temporaryFolder } from './shell.mjs';

const serverUrl = process.env.TEST_POSTGRES_URL;
assert.ok(serverUrl, 'Set TEST_POSTGRES_URL to an account that may create databases.');
const database = `nestjs_test_${process.pid}`;
const urlOf = (name) => Object.assign(new URL(serverUrl), { pathname: `/${name}` }).href;

async function query(url, sql, values) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  return (await client.query(sql, values).finally(() => client.end())).rows;
}

async function copies() {
  const sql = 'SELECT datname FROM pg_database WHERE starts_with(datname, $1)';
  return (await query(serverUrl, sql, [`${database}_fixture_worker_`])).map(({ datname }) => datname);
}

const folder = temporaryFolder();
const filter = (path) => !['node_modules', 'dist'].includes(basename(path));
cpSync(join(root, 'examples/nestjs'), folder, { recursive: true, filter });
await sh(folder, 'npm ci');
await sh(folder, `npm install --no-save "${await pack()}"`);

await query(serverUrl, `CREATE DATABASE ${database}`);
try {
  console.log(await sh(folder, 'npm test -- --maxWorkers=2 --no-cache', { DATABASE_URL: urlOf(database) }));
  assert.equal((await copies()).length, 2, 'Each worker has a database of its own.');
  // One worker then runs every file, each with a new application.
  await sh(folder, 'npm test -- --runInBand', { DATABASE_URL: urlOf(database) });
  console.log(await sh(folder, 'npm run test:browser -- --workers=2', { DATABASE_URL: urlOf(database) }));
  for (const name of [database, ...(await copies())]) {
    const rows = await query(
      urlOf(name),
      'SELECT id FROM customer UNION SELECT id FROM product UNION SELECT id FROM "order"',
    );
    assert.deepEqual(rows, [], `The tests left rows in ${name}.`);
    const tables = await query(urlOf(name), "SELECT tablename FROM pg_tables WHERE tablename LIKE 'fixture_graph%'");
    assert.deepEqual(tables, [], `The tests left a table in ${name}.`);
  }
} finally {
  for (const name of [database, ...(await copies())]) await query(serverUrl, `DROP DATABASE ${name} WITH (FORCE)`);
}
console.log('The NestJS example passes, and leaves no row.');
