import { expect } from 'chai';
import fc from 'fast-check';
import { DataSource, EntitySchema } from 'typeorm';
import { createFixtures } from '../../src';
import { onEachEngine, onMysql, onPostgres } from '../support/engines';
import { failureOf } from '../support/failure';
import { trigger } from '../support/forum';
import { contentsOf, ownTables, warningTexts } from './contents';
import { chain, useTables } from './tables';

const restore = { restore: true };
const SERIAL = {
  postgres: 'serial PRIMARY KEY',
  mysql: 'int AUTO_INCREMENT PRIMARY KEY',
  sqlite: 'integer PRIMARY KEY AUTOINCREMENT',
};

/** A type, with values that are easily changed on their way through a driver. */
const VALUES = {
  postgres: [
    ['timestamptz', "'2024-01-01 00:00:00.000001+05'", "'infinity'", "'0044-03-15 12:00+00 BC'"],
    ['numeric', '12345678901234567890.01234567890', "'NaN'"],
    ['float8', '0.30000000000000004', "'-0'", "'1e-320'"],
    ['json', `'{"b": 1,  "a": 1.0, "a": 2}'`, "'null'"],
    ['text', "''", `'NULL'`, `chr(65279) || '"\\''😀$1?'`],
    ['int[]', "'[0:1]={1,NULL}'", "'{{1},{2}}'"],
    ['bytea', "'\\x00ff'", "''"],
    ['interval', "'1 mon -2 days 00:00:00.000001'"],
    ['point', "'(0.1,0.2)'"],
    ['bit(3)', "B'010'"],
  ],
  mysql: [
    ['timestamp(6) NULL', "'2024-01-01 00:00:00.000001'"],
    ['decimal(40, 11)', '12345678901234567890.01234567891'],
    ['double', '0.30000000000000004e0', '1e300'],
    ['float', '1.0000001'],
    ['json', `'{"b": 1, "a": "😀"}'`],
    ['text', "''", "'NULL'", `'"\\\\''😀? '`],
    ['varchar(9) CHARACTER SET latin1', "'é'"],
    ['blob', "X'00ff'", "''"],
    ["enum('2', '1')", "'1'"],
    ['bit(9)', "b'100000001'"],
    ['point', 'POINT(0.1, 0.2)'],
    ['time(6)', "'-838:59:58.000001'"],
  ],
  sqlite: [
    ['blob', "X'00ff'", '1', "'1'", '1.0', "X''"],
    ['real', '0.30000000000000004', '9e999'],
    ['bigint', '9007199254740993'],
    ['text', "''", "'NULL'", "'a' || char(0) || '?''😀'", "char(65279) || ':a'"],
  ],
};

onEachEngine('committed() with restore', (engine) => {
  const { family } = engine;
  const open = useTables(engine);

  /** Runs the statements with restore, and expects them to change the tables and leave them as they were. */
  async function expectRestored(tables: string, schema: string[], ...tests: string[][]) {
    const opened = await open(tables.split(' ')[0]!, schema);
    const contents = () => contentsOf(engine, opened.query, tables);
    const before = await contents();
    for (const statements of tests) {
      await opened.fixtures.committed(async () => {
        for (const sql of statements) await opened.query(sql);
        expect(await contents()).not.to.eql(before);
      }, restore);
      expect(await contents(), statements.join('; ')).to.eql(before);
    }
    expect(await ownTables(engine, opened.query)).to.eql([]);
    return opened;
  }

  const HIVES = [
    `CREATE TABLE hives (id ${SERIAL[family]}, name varchar(20) UNIQUE, frames int NOT NULL DEFAULT 0)`,
    `CREATE TABLE frames (id int PRIMARY KEY, hive_id int, next_id int,
      FOREIGN KEY (hive_id) REFERENCES hives (id) ON DELETE CASCADE, FOREIGN KEY (next_id) REFERENCES frames (id) ON DELETE SET NULL)`,
    'CREATE TABLE diary (line varchar(20))',
    ...trigger(family, 'noted', 'AFTER INSERT', 'hives', 'INSERT INTO diary VALUES (NEW.name)'),
    ...trigger(
      family,
      'counted',
      'AFTER INSERT',
      'frames',
      'UPDATE hives SET frames = frames + 1 WHERE id = NEW.hive_id',
    ),
    "INSERT INTO hives (name) VALUES ('Meadow'), ('Orchard')",
    'INSERT INTO frames VALUES (1, 1, NULL), (2, 2, 1), (3, 2, 2)',
    'UPDATE frames SET next_id = 3 WHERE id = 1',
    "INSERT INTO diary VALUES ('Twice'), ('Twice'), (NULL)",
  ];
  const SWAP = ["'x' WHERE id = 1", "'Meadow' WHERE id = 2", "'Orchard' WHERE id = 1"].map(
    (rest) => `UPDATE hives SET name = ${rest}`,
  );

  it('undoes cascades, cycles, swapped unique values and equal rows, and leaves the triggers working', async () => {
    const { query } = await expectRestored(
      'hives frames diary',
      HIVES,
      ['DELETE FROM hives WHERE id = 2', "INSERT INTO hives (name) VALUES ('Orchard')"],
      ["DELETE FROM diary WHERE line = 'Twice'", "INSERT INTO diary VALUES ('Twice'), (NULL)"],
      ["INSERT INTO hives VALUES (9, 'New', 0)", 'UPDATE frames SET hive_id = 9', 'DELETE FROM hives WHERE id < 9'],
      SWAP,
    );
    await query("INSERT INTO hives VALUES (20, 'Later', 0)");
    expect(await query("SELECT line FROM diary WHERE line = 'Later'")).to.have.length(1);
    expect(await query('INSERT INTO frames VALUES (7, 99, NULL)').catch(String)).to.match(/foreign key/i);
  });

  it('undoes any run of writes', async () => {
    const id = fc.integer({ min: 1, max: 4 });
    const name = fc.constantFrom('Meadow', 'Orchard', 'meadow', 'Heath');
    const write = fc.oneof(
      fc.tuple(id, name).map(([n, text]) => `INSERT INTO hives VALUES (${n}, '${text}', 0)`),
      fc.tuple(id, name).map(([n, text]) => `UPDATE hives SET name = '${text}' WHERE id = ${n}`),
      fc.tuple(id, id, id).map((ids) => `INSERT INTO frames VALUES (${ids.join()})`),
      fc.tuple(id, id).map(([n, to]) => `UPDATE frames SET hive_id = ${to}, next_id = ${to} WHERE id = ${n}`),
      fc.tuple(id, fc.constantFrom('hives', 'frames')).map(([n, table]) => `DELETE FROM ${table} WHERE id = ${n}`),
    );
    const { fixtures, query } = await open('hives', HIVES);
    const before = await contentsOf(engine, query, 'hives frames diary');
    await fixtures.committed(async () => {
      for (const statements of fc.sample(fc.array(write, { minLength: 4, maxLength: 12 }), { seed: 16, numRuns: 8 })) {
        await fixtures.committed(async () => {
          // The database refuses some of them.
          for (const sql of statements) await query(sql).catch(() => undefined);
        }, restore);
        expect(await contentsOf(engine, query, 'hives frames diary'), statements.join('; ')).to.eql(before);
      }
    }, restore);
  });

  it('brings back every digit and byte, with and without a key', async () => {
    const types = VALUES[family];
    const rows = [1, 2, 3, 4, 5].map((at) => `(${at}, ${types.map((values) => values[at] ?? 'NULL').join()})`);
    const table = (name: string, key: string) => [
      `CREATE TABLE ${name} (id int ${key}, ${types.map(([type], at) => `c${at} ${type}`).join()})`,
      `INSERT INTO ${name} VALUES ${rows.join()}`,
    ];
    await expectRestored(
      'keyed loose',
      [...table('keyed', 'PRIMARY KEY'), ...table('loose', '')],
      ['DELETE FROM keyed', 'DELETE FROM loose'],
      ['keyed', 'loose'].map((name) => `UPDATE ${name} SET ${types.map((_, at) => `c${at} = NULL`).join()}`),
    );
  });

  const STAMPED = [
    `CREATE TABLE visits (id int PRIMARY KEY, n int, stamp int, twice int GENERATED ALWAYS AS (n * 2) STORED${
      {
        postgres: ', serial int GENERATED ALWAYS AS IDENTITY',
        mysql: ', seen timestamp(6) NOT NULL DEFAULT CURRENT_TIMESTAMP(6) ON UPDATE CURRENT_TIMESTAMP(6)',
        sqlite: '',
      }[family]
    })`,
    ...['INSERT', 'UPDATE'].flatMap((event) =>
      family === 'sqlite'
        ? trigger(
            family,
            `on_${event}`,
            `AFTER ${event}`,
            'visits',
            'UPDATE visits SET stamp = stamp + 1 WHERE id = NEW.id',
          )
        : trigger(
            family,
            `on_${event}`,
            `BEFORE ${event}`,
            'visits',
            `${family === 'mysql' ? 'SET ' : ''}NEW.stamp := NEW.stamp + 1`,
          ),
    ),
    'INSERT INTO visits (id, n, stamp) VALUES (0, 1, 0), (1, 2, 0)',
  ];
  const RESTAMP = ['DELETE FROM visits WHERE id = 0', 'INSERT INTO visits (id, n, stamp) VALUES (0, 1, 7)'];

  it('brings back identity, generated and stamped columns', async () => {
    const { query } = await expectRestored(
      'visits',
      STAMPED,
      ['UPDATE visits SET n = 5'],
      ['DELETE FROM visits'],
      RESTAMP,
    );
    await query('INSERT INTO visits (id, n, stamp) VALUES (5, 5, 10)');
    expect((await query('SELECT stamp FROM visits WHERE id = 5'))[0].stamp).to.be.above(10);
  });

  it('undoes a truncation, and keeps the id generator from giving an id again', async () => {
    const truncate = {
      postgres: ['TRUNCATE tags RESTART IDENTITY'],
      mysql: ['TRUNCATE tags'],
      sqlite: ['DELETE FROM tags', 'DELETE FROM sqlite_sequence'],
    }[family];
    const add = 'INSERT INTO tags (n) VALUES (1), (2), (3)';
    const schema = [`CREATE TABLE tags (id ${SERIAL[family]}, n int)`, add, 'DELETE FROM tags WHERE id = 3'];
    if (family === 'postgres') schema.push("SELECT setval('tags_id_seq', 4, false)");
    const { query } = await expectRestored('tags', schema, truncate);
    await query('INSERT INTO tags (n) VALUES (9)');
    expect(await query('SELECT id FROM tags WHERE n = 9')).to.eql([{ id: 4 }]);
  });

  it('gives each test the same ids with resetIds', async () => {
    const { dataSource, query } = await open('tags', [`CREATE TABLE tags (id ${SERIAL[family]}, n int)`]);
    const fixtures = createFixtures({ dataSource, resetIds: true });
    const add = () => query('INSERT INTO tags (n) VALUES (1)').then(() => query('SELECT id FROM tags'));
    expect([await fixtures.committed(add, restore), await fixtures.committed(add, restore)]).to.eql([
      [{ id: 1 }],
      [{ id: 1 }],
    ]);
    await fixtures.close();
  });

  it('commits what a scope has updated and deleted, and gives both back afterwards, also when the test fails', async () => {
    const { fixtures, query } = await open('hives', HIVES);
    const contents = () => contentsOf(engine, query, 'hives frames diary');
    const atFirst = await contents();
    await fixtures.begin();
    await query("UPDATE hives SET name = 'Scoped' WHERE id = 1");
    await query('DELETE FROM hives WHERE id = 2');
    const inScope = await contents();
    const failing = fixtures.committed(async () => {
      expect(await contents()).to.eql(inScope);
      await query('DELETE FROM hives');
      throw new Error('mine');
    }, restore);
    expect(await failing.catch(String)).to.equal('Error: mine');
    expect(await contents()).to.eql(inScope);
    await fixtures.rollback();
    expect(await contents()).to.eql(atFirst);
  });

  it('reads only the tables that changed, sees commits between calls, and drops its table at close()', async () => {
    const { dataSource, fixtures, query, counts } = await open('large', [
      'CREATE TABLE large (id int PRIMARY KEY, n int)',
      chain('large', 2000),
      'CREATE TABLE small (id int PRIMARY KEY)',
    ]);
    const test = () => fixtures.committed(() => query('INSERT INTO small VALUES (2)'), restore);
    await test();
    await query('INSERT INTO small VALUES (1)');
    const reads: string[] = [];
    dataSource.logger.logQuery = (sql) => void (/ FROM [^()]*(large|small)\W t$/.test(sql) && reads.push(sql));
    await test();
    expect(reads.join()).to.contain('small').and.not.contain('large');
    expect(await counts('large small')).to.eql({ large: 2000, small: 1 });
    await fixtures.clear();
    expect(await ownTables(engine, query)).to.have.length(1);
    await fixtures.close();
    expect(await ownTables(engine, query)).to.eql([]);
  });

  it('says how the schema has changed, and restores the rest', async () => {
    const { fixtures, query, counts } = await open('owners', [
      'CREATE TABLE owners (id int PRIMARY KEY)',
      'CREATE TABLE notes (id int)',
      'INSERT INTO owners VALUES (1)',
      'INSERT INTO notes VALUES (1)',
    ]);
    const warnings = await warningTexts(() =>
      fixtures.committed(async () => {
        await query('CREATE TABLE boats (link int, FOREIGN KEY (link) REFERENCES owners (id))');
        await query('ALTER TABLE owners ADD COLUMN age int');
        await query('INSERT INTO owners (id) VALUES (2)');
        await query('INSERT INTO boats VALUES (1), (2)');
      }, restore),
    );
    expect(warnings.join()).to.contain('boats is new, owners has other columns');
    expect(await counts('owners boats')).to.eql({ owners: 1, boats: 1 });
    const dropping = fixtures.committed(() => query('DROP TABLE notes'), restore);
    expect((await failureOf(dropping, 'SCOPE_ESCAPED')).message).to.contain('dropped notes');
  });

  if (family === 'postgres') {
    it('restores partitions, inheriting tables, other schemas, rules and rows that break a NOT VALID check', async () => {
      const { query } = await expectRestored(
        'events pets dogs other.links',
        [
          'CREATE TABLE events (id int PRIMARY KEY, n int) PARTITION BY RANGE (id)',
          'CREATE TABLE early PARTITION OF events FOR VALUES FROM (0) TO (10)',
          'CREATE TABLE late PARTITION OF events FOR VALUES FROM (10) TO (20)',
          ...trigger(family, 'counted', 'BEFORE INSERT', 'events', 'NEW.n := NEW.n + 1'),
          'CREATE SCHEMA other',
          'CREATE TABLE other.links (id int REFERENCES events ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED)',
          'CREATE TABLE pets (id int PRIMARY KEY)',
          'CREATE TABLE dogs (tricks int) INHERITS (pets)',
          'INSERT INTO events VALUES (1, 0), (11, 0)',
          'INSERT INTO other.links VALUES (1)',
          'INSERT INTO pets VALUES (1)',
          'INSERT INTO dogs VALUES (1, -1)',
          'ALTER TABLE dogs ADD CHECK (tricks > 0) NOT VALID',
          'CREATE RULE kept AS ON DELETE TO dogs DO INSTEAD NOTHING',
        ],
        [
          'UPDATE events SET id = 2 WHERE id = 11',
          'DELETE FROM events WHERE id = 1',
          'TRUNCATE pets',
          'INSERT INTO dogs VALUES (3, 3)',
        ],
        ['CREATE TABLE later PARTITION OF events FOR VALUES FROM (20) TO (30)', 'INSERT INTO events VALUES (21, 0)'],
      );
      expect(await query("SELECT to_regclass('later') AS later")).to.eql([{ later: null }]);
      expect(await query('INSERT INTO dogs VALUES (5, 0)').catch(String)).to.contain('check constraint');
    });
  }

  if (family === 'sqlite') {
    it('restores rowids, tables without them, and search indexes', async () => {
      const { query } = await expectRestored(
        'words pairs found',
        [
          'CREATE TABLE words (id text PRIMARY KEY)',
          'CREATE TABLE pairs (a int, b int, PRIMARY KEY (a, b)) WITHOUT ROWID',
          'CREATE VIRTUAL TABLE found USING fts4(body)',
          "INSERT INTO words VALUES ('b'), ('a')",
          'INSERT INTO pairs VALUES (1, 2)',
          "INSERT INTO found VALUES ('honey bee')",
        ],
        [
          "DELETE FROM words WHERE id = 'b'",
          "INSERT INTO words VALUES ('b')",
          'UPDATE pairs SET b = 3',
          "UPDATE found SET body = 'wasp'",
        ],
      );
      expect(await query('SELECT id FROM words ORDER BY rowid')).to.eql([{ id: 'b' }, { id: 'a' }]);
      expect(await query("SELECT body FROM found WHERE found MATCH 'bee'")).to.have.length(1);
    });

    it('refuses a database past the limit before the test starts, and names the largest table', async () => {
      const { fixtures } = await open('many', [
        'CREATE TABLE many AS WITH RECURSIVE n (id) AS (SELECT 1 UNION ALL SELECT id + 1 FROM n WHERE id <= 500000) SELECT id FROM n',
      ]);
      const refused = fixtures.committed(() => expect.fail('The test was started.'), restore);
      expect((await failureOf(refused, 'LIMIT_EXCEEDED')).message)
        .to.contain('500,000')
        .and.contain('many (500,001)');
    });

    it('refuses options that it does not know', async () => {
      const { fixtures } = await open('tags', []);
      for (const options of [true, null, { restore: 'yes' }, { restor: true }])
        await failureOf(
          fixtures.committed(() => undefined, options as any),
          'INVALID_ARGUMENT',
        );
    });
  }

  if (!engine.isServer) return;

  describe('for an account that is no superuser', () => {
    const user = `fixture_graph_restorer_${process.pid}`;
    const administer = family === 'postgres' ? onPostgres : onMysql;
    let close: (() => Promise<void>) | undefined;
    beforeEach(() =>
      administer(`CREATE USER ${user} ${family === 'postgres' ? 'PASSWORD' : 'IDENTIFIED BY'} 'secret'`),
    );
    afterEach(async () => {
      await close?.();
      await engine.emptyDatabase();
      await administer(`DROP USER ${user}`);
    });

    async function openAs(schema: string[], grants: string[], own: string[] = []) {
      const admin = await open('hives', [...schema, ...grants]);
      const url = Object.assign(new URL((admin.dataSource.options as any).url), { username: user, password: 'secret' });
      const entities = [new EntitySchema({ name: 'hives', columns: { id: { type: Number, primary: true } } })];
      const dataSource = await new DataSource({
        ...admin.dataSource.options,
        url: url.href,
        entities,
      } as any).initialize();
      const fixtures = createFixtures({ dataSource });
      close = () => fixtures.close().then(() => dataSource.destroy());
      for (const sql of own) await dataSource.query(sql);
      const change = (statements: string[]) =>
        fixtures.committed(async () => {
          for (const sql of statements) await admin.query(sql);
        }, restore);
      return { change, query: admin.query, contents: (tables: string) => contentsOf(engine, admin.query, tables) };
    }

    it('restores the tables that it owns', async () => {
      const grant = family === 'postgres' ? `GRANT ALL ON SCHEMA public TO ${user}` : `GRANT ALL ON * TO ${user}`;
      const hide = ['ENABLE', 'FORCE'].map((how) => `ALTER TABLE diary ${how} ROW LEVEL SECURITY`);
      const { change, contents, query } = await openAs(
        [],
        [grant],
        [...HIVES, ...STAMPED, ...(family === 'postgres' ? hide : [])],
      );
      const before = await contents('hives frames diary visits');
      expect(
        await warningTexts(() => change([...SWAP, ...RESTAMP, 'DELETE FROM hives WHERE id = 2', 'DELETE FROM diary'])),
      ).to.eql([]);
      expect(await contents('hives frames diary visits')).to.eql(before);
      if (family === 'postgres')
        expect(await query('SELECT 1 FROM pg_class WHERE relforcerowsecurity')).to.have.length(1);
    });

    it('gets past counters and history with no right but to write rows, and names a table that stays stamped', async () => {
      const all = family === 'postgres' ? 'ALL TABLES IN SCHEMA public' : '*';
      const grants = [`GRANT SELECT, INSERT, UPDATE, DELETE ON ${all} TO ${user}`];
      if (family === 'postgres') grants.push(`GRANT USAGE ON SCHEMA public TO ${user}`);
      const { change, contents } = await openAs([...HIVES, ...STAMPED], grants);
      const before = await contents('hives frames diary');
      const warnings = await warningTexts(() => change(['DELETE FROM hives WHERE id = 2']));
      expect(warnings.join()).to.contain('cannot repair');
      expect(await contents('hives frames diary')).to.eql(before);
      expect((await failureOf(change(['DELETE FROM visits']), 'DATABASE_ERROR')).message).to.contain('visits');
    });
  });
});
