import { expect } from 'chai';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { rowCounts, trigger, useForum, writeThread } from '../support/forum';
import { useTables } from './tables';

onEachEngine('committed() on a schema that migrations built', (engine) => {
  const project = useForum(engine);
  const committed = (work: () => Promise<unknown>) =>
    project.fixtures({ 'members.yml': 'ann: { handle: ann }' }).committed(work);
  before(() => writeThread(project, 10));

  it('deletes the new rows, those that depend on them and those that the deletes write, and keeps older ones', async () => {
    const before = await rowCounts(project);
    await committed(async () => {
      await writeThread(project, 20);
      await project.query('INSERT INTO replies (id, post_id, parent_id, depth) VALUES (30, 10, 11, 2)');
    });
    expect(await rowCounts(project)).to.eql(before);
    expect(await project.query('SELECT note FROM history_notes')).to.eql([{ note: 'Post 10' }]);
    expect(await project.query('SELECT id, reply_count FROM posts')).to.eql([{ id: 10, reply_count: 2 }]);
  });

  it('points older rows back, by foreign keys and in tables that no entity knows', async () => {
    const read = () =>
      Promise.all(['boards', 'post_history', 'history_notes'].map((t) => project.query(`SELECT * FROM ${t}`)));
    const before = await read();
    await committed(async () => {
      await writeThread(project, 20);
      await project.query(
        "UPDATE history_notes SET history_id = (SELECT id FROM post_history WHERE title = 'Post 20')",
      );
      await project.query('UPDATE post_history SET post_id = 20');
      await project.query('UPDATE boards SET pinned_post_id = 20');
    });
    expect(await read()).to.eql(before);
  });

  it('leaves the new rows of a table with no entity that depend on no new row', async () => {
    await committed(() => project.query("INSERT INTO settings VALUES ('font')"));
    expect(await rowCounts(project, 'settings')).to.eql({ settings: 2 });
  });
});

/** A type, and two values of it that a driver would take for one. */
const KEYS = {
  postgres: [
    ['timestamp', "'2024-01-01 00:00:00.000001'", "'2024-01-01 00:00:00.000002'"],
    ['timestamptz', "'2024-01-01 00:00:00.000001+05'", "'2024-01-01 00:00:00.000002+05'"],
    ['bigint', '9007199254740992', '9007199254740993'],
    ['bytea', "'\\xfe'", "'\\xff'"],
    ['char(4)', "'a'", `'a"\\,'`],
    ['int[]', "'{1}'", "'{1,2}'"],
  ],
  mysql: [
    ['datetime(6)', "'2024-01-01 00:00:00.000001'", "'2024-01-01 00:00:00.000002'"],
    ['timestamp(6)', "'2024-01-01 00:00:00.000001'", "'2024-01-01 00:00:00.000002'"],
    ['bigint', '9007199254740992', '9007199254740993'],
    ['varbinary(4)', "X'fe'", "X'ff'"],
    ['float', '1.0000001', '1.0000002'],
    ['varchar(4)', "'1'", "'01?'"],
  ],
  sqlite: [
    ['bigint', '9007199254740992', '9007199254740993'],
    ['blob', "X'fe'", "X'ff'"],
    ['blob', '1', "'1'"],
    ['real', '0.3', '0.30000000000000004'],
    ['text', "'a'", "'a' || char(0) || '?'''"],
  ],
};

onEachEngine('committed()', (engine) => {
  const open = useTables(engine);

  for (const [type, older, newer] of KEYS[engine.family]) {
    it(`tells the ${type} key ${newer} from ${older}`, async () => {
      const { fixtures, query } = await open('visits', [
        `CREATE TABLE visits (id int, at ${type}, door varchar(9), PRIMARY KEY (id, at))`,
        `CREATE TABLE stamps (id int, at ${type}, door varchar(9), FOREIGN KEY (id, at) REFERENCES visits (id, at))`,
      ]);
      const add = async (at: string, door: string) => {
        for (const table of ['visits', 'stamps']) await query(`INSERT INTO ${table} VALUES (1, ${at}, '${door}')`);
      };
      await add(older!, 'older');
      await fixtures.committed(() => add(newer!, 'newer'));
      const doors = await query('SELECT door FROM visits UNION ALL SELECT door FROM stamps');
      expect(doors).to.eql([{ door: 'older' }, { door: 'older' }]);
    });
  }

  it('deletes the dependent rows of a table that the test made', async () => {
    const { fixtures, query, counts } = await open('owners', ['CREATE TABLE owners (id int PRIMARY KEY)']);
    await fixtures.committed(async () => {
      await query('CREATE TABLE boats (link int, FOREIGN KEY (link) REFERENCES owners (id))');
      for (const table of ['owners', 'boats']) await query(`INSERT INTO ${table} VALUES (1)`);
    });
    expect(await counts('owners boats')).to.eql({});
  });

  it('says so when a new row cannot be told from an older one, and deletes the others', async () => {
    const { fixtures, query } = await open('marks', ['CREATE TABLE marks (id int)', 'INSERT INTO marks VALUES (1)']);
    const adding = fixtures.committed(() => query('INSERT INTO marks VALUES (1), (2), (NULL)'));
    expect((await failureOf(adding, 'SCOPE_ESCAPED')).message).to.contain('marks');
    expect(await query('SELECT id FROM marks')).to.eql([{ id: 1 }, { id: 1 }]);
  });

  if (engine.family === 'sqlite') {
    it('names a trigger that keeps a new row, and deletes the others', async () => {
      const { fixtures, query } = await open('nodes', [
        'CREATE TABLE nodes (id int PRIMARY KEY)',
        ...trigger('sqlite', 'keep_first', 'BEFORE DELETE', 'nodes', 'SELECT RAISE(IGNORE) WHERE OLD.id = 1'),
      ]);
      const adding = fixtures.committed(() => query('INSERT INTO nodes VALUES (1), (2)'));
      expect((await failureOf(adding, 'SCOPE_ESCAPED')).message).to.contain('keep_first');
      expect(await query('SELECT id FROM nodes')).to.eql([{ id: 1 }]);
    });
  }
});

onEachEngine(
  'constraints that share a name',
  (engine) => {
    const open = useTables(engine);
    const table = (name: string, constraint: string) =>
      `CREATE TABLE ${name} (link int CONSTRAINT fk_owner ${constraint})`;

    for (const other of ['REFERENCES owners', 'REFERENCES owners DEFERRABLE', 'CHECK (link < 5)']) {
      it(`each keep their timing in a scope, when one is deferred and the other is ${other}`, async () => {
        const { fixtures, dataSource, query, counts } = await open('owners', [
          'CREATE TABLE owners (id int PRIMARY KEY)',
          table('boats', 'REFERENCES owners DEFERRABLE INITIALLY DEFERRED'),
          table('cars', other),
        ]);
        const childFirst = (child: string, id: number) =>
          dataSource.transaction(async (manager) => {
            for (const name of [child, 'owners']) await manager.query(`INSERT INTO ${name} VALUES (${id})`);
          });
        const codeOf = (work: Promise<unknown>) => work.catch((error) => error.code);
        await fixtures.begin();
        await query('INSERT INTO owners VALUES (1)');
        for (const id of [10, 20]) {
          await childFirst('boats', id);
          expect(await codeOf(childFirst('cars', id + 1))).to.match(/^235/);
          expect(await codeOf(query('INSERT INTO boats VALUES (99)'))).to.equal('23503');
        }
        expect(await counts('owners boats cars')).to.eql({ owners: 3, boats: 2 });
      });
    }
  },
  engines.filter(({ family }) => family === 'postgres'),
);
