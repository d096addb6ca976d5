const assert = require('node:assert/strict');
const mysql = require('mysql2/promise');
const { Client } = require('pg');
const { DataSource } = require('typeorm');
const { entitiesFor, TABLES } = require('./entities.cjs');

const NAME = `fixture_graph_bench_test_${process.pid}`;
const urls = { postgres: process.env.TEST_POSTGRES_URL, mariadb: process.env.TEST_MYSQL_URL };

async function administer(engine, sql) {
  const connection = engine === 'postgres' ? new Client(urls.postgres) : await mysql.createConnection(urls.mariadb);
  if (engine === 'postgres') await connection.connect();
  await connection.query(sql).finally(() => connection.end());
}

/** Runs `work` on a new database with the company's tables, and drops it afterwards. */
exports.withDatabase = async (engine, listeners, work) => {
  const entities = entitiesFor(listeners);
  const url = urls[engine] && Object.assign(new URL(urls[engine]), { pathname: `/${NAME}` }).href;
  if (url) await administer(engine, `CREATE DATABASE ${NAME}`);
  const where = url ? { type: engine, url } : { type: 'better-sqlite3', database: ':memory:' };
  const dataSource = new DataSource({ ...where, entities: Object.values(entities), synchronize: true });
  try {
    return await work({ dataSource: await dataSource.initialize(), entities, url });
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy();
    if (url) await administer(engine, `DROP DATABASE ${NAME}`);
  }
};

/** Reads every row back, and fails unless they are exactly the records, with every value and link. */
exports.checkRows = async (query, records) => {
  const rows = {};
  for (const [entity, table] of Object.entries(TABLES)) {
    rows[entity] = new Map((await query(`SELECT * FROM ${table}`)).map((row) => [row.id, row]));
  }
  const groups = new Map();
  for (const { employeeId, groupId } of await query('SELECT * FROM members')) {
    groups.set(employeeId, [...(groups.get(employeeId) ?? []), rows.Group.get(groupId).name]);
  }
  const targets = {
    division: 'Division',
    employee: 'Employee',
    owner: 'Employee',
    product: 'Product',
    vendor: 'Vendor',
  };
  const day = (value) => (value instanceof Date ? value.toLocaleDateString('sv') : value);
  const plain = { price: Number, inService: Boolean, hiredAt: day };
  const byName = new Map(Object.values(rows).flatMap((table) => [...table.values()].map((row) => [row.name, row])));
  assert.equal(
    Object.values(rows).reduce((sum, table) => sum + table.size, 0),
    records.length,
  );
  for (const { label, values, links } of records) {
    const row = byName.get(label);
    for (const [key, value] of Object.entries(values)) assert.equal((plain[key] ?? String)(row[key]), value);
    for (const [key, to] of Object.entries(links)) {
      if (key === 'groups') assert.deepEqual(groups.get(row.id).sort(), to.toSorted());
      else assert.equal(rows[targets[key]].get(row[`${key}Id`]).name, to);
    }
  }
};
