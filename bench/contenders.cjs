// Each contender gives `run(inspect)`: begin, load, call `inspect` with a way to query, and roll back.
const { Client } = require('pg');
const { createFixtures } = require('typeorm-fixture-graph');
const { TABLES } = require('./entities.cjs');
const { ourFolder, peerFolder } = require('./records.cjs');

exports.ours = ({ dataSource }, records, name) => {
  const { begin, load, loadAll, rollback, close } = createFixtures({ dataSource, path: ourFolder(records) });
  return {
    async run(inspect) {
      await begin();
      await (name ? load(name) : loadAll());
      if (inspect) await inspect((sql) => dataSource.query(sql));
      await rollback();
    },
    close,
  };
};

exports.peer = ({ dataSource }, records) => {
  const { Builder, fixturesIterator, Loader, Parser, Resolver } = require('typeorm-fixtures-cli/dist');
  const { TransactionalTestContext } = require('typeorm-transactional-tests');
  const folder = peerFolder(records);
  const read = async () => {
    const loader = new Loader();
    await loader.load(folder);
    return [...fixturesIterator(new Resolver().resolve(loader.fixtureConfigs))];
  };
  let fixtures;
  return {
    async run(inspect) {
      const context = new TransactionalTestContext(dataSource);
      await context.start();
      const builder = new Builder(dataSource, new Parser(), false);
      for (const fixture of (fixtures ??= await read())) {
        await dataSource
          .createEntityManager(dataSource.createQueryRunner())
          .save(fixture.entity, await builder.build(fixture));
      }
      if (inspect) await inspect((sql) => dataSource.query(sql));
      await context.finish();
    },
  };
};

exports.saves = ({ dataSource, entities }, records) => ({
  async run(inspect) {
    const runner = dataSource.createQueryRunner();
    await runner.startTransaction();
    const saved = {};
    for (const [name, entity] of Object.entries(entities)) {
      const own = records.filter((record) => record.entity === name);
      const instances = own.map(({ label, values, links }) => {
        saved[label] = Object.assign(new entity(), values);
        for (const [key, to] of Object.entries(links))
          saved[label][key] = Array.isArray(to) ? to.map((each) => saved[each]) : saved[to];
        return saved[label];
      });
      await runner.manager.save(instances, { chunk: 1000, transaction: false });
    }
    if (inspect) await inspect((sql) => runner.query(sql));
    await runner.rollbackTransaction();
    await runner.release();
  },
});

/** The rows of each table, with their ids worked out beforehand. */
function rawTables(records) {
  const ids = new Map(records.map(({ label }, index) => [label, index + 1]));
  const tables = Object.fromEntries([...Object.values(TABLES), 'members'].map((table) => [table, []]));
  for (const { entity, label, values, links } of records) {
    const { groups = [], ...parents } = links;
    const keys = Object.entries(parents).map(([key, to]) => [`${key}Id`, ids.get(to)]);
    tables[TABLES[entity]].push({ id: ids.get(label), ...values, ...Object.fromEntries(keys) });
    tables.members.push(...groups.map((group) => ({ employeeId: ids.get(label), groupId: ids.get(group) })));
  }
  return Object.entries(tables).map(([table, rows]) => {
    const columns = Object.keys(rows[0]);
    return { into: `INSERT INTO ${table} (${columns.map((column) => `"${column}"`)})`, columns, rows };
  });
}

async function raw(url, statements) {
  const client = new Client(url);
  await client.connect();
  return {
    async run(inspect) {
      await client.query('BEGIN');
      for (const statement of statements) await client.query(statement);
      if (inspect) await inspect(async (sql) => (await client.query(sql)).rows);
      await client.query('ROLLBACK');
    },
    close: () => client.end(),
  };
}

/** One prepared statement that inserts the whole graph and returns its rows. */
exports.rawStatement = ({ url }, records) => {
  const values = [];
  const tables = rawTables(records);
  const inserts = tables.map(({ into, columns, rows }, index) => {
    const tuples = rows.map((row) => `(${columns.map((column) => `$${values.push(row[column])}`)})`);
    return `r${index} AS (${into} VALUES ${tuples} RETURNING *)`;
  });
  const results = tables.map((_, index) => `SELECT to_json(r${index}) FROM r${index}`);
  return raw(url, [{ name: 'graph', text: `WITH ${inserts} ${results.join(' UNION ALL ')}`, values }]);
};

/** One insert per table, with an array per column. */
exports.rawArrays = ({ url }, records) => {
  const types = { name: 'text', email: 'text', price: 'numeric', hiredAt: 'date', inService: 'boolean' };
  const statements = rawTables(records).map(({ into, columns, rows }) => ({
    text: `${into} SELECT * FROM unnest(${columns.map((column, index) => `$${index + 1}::${types[column] ?? 'integer'}[]`)})`,
    values: columns.map((column) => rows.map((row) => row[column])),
  }));
  return raw(url, statements);
};
