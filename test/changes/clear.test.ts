import { expect } from 'chai';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import {
  Board,
  BoardTotal,
  Draft,
  MIGRATED,
  Post,
  Reply,
  rowCounts,
  trigger,
  useForum,
  writeThread,
} from '../support/forum';
import { chain, useTables } from './tables';

const files = { 'members.yml': 'ann: { handle: ann }' };

onEachEngine('clear() on a schema that migrations built', (engine) => {
  const project = useForum(engine);

  it('empties every entity and what depends on it, keeps all other rows, and is undone by the scope', async () => {
    const { clear, isolate } = await project.scoped(files);
    await writeThread(project, 10);
    await project.query("INSERT INTO post_history (title) VALUES ('Of no post')");
    const before = await rowCounts(project);
    await isolate(async () => {
      await clear();
      expect(await rowCounts(project)).to.eql({ post_history: 1, history_notes: 1, settings: 1, migrations: 3 });
    });
    expect(await rowCounts(project)).to.eql(before);
  });

  it('refuses to clear some entities while a table with no entity needs their rows, and names it', async () => {
    const { clear } = await project.scoped(files);
    await writeThread(project, 10);
    const before = await rowCounts(project);
    const error = await failureOf(clear(Board, Post, Reply), 'DATABASE_ERROR');
    expect(error.message).to.contain('Rows of post_history may still refer to them');
    expect(await rowCounts(project)).to.eql(before);
  });

  it('runs the delete triggers, on a table whose CHECK forbids emptying its link to itself', async () => {
    const { clear } = await project.scoped(files);
    await writeThread(project, 10);
    await clear(Reply);
    expect(await rowCounts(project, 'replies')).to.eql({});
    expect(await project.query('SELECT reply_count FROM posts')).to.eql([{ reply_count: 0 }]);
  });

  it('passes over a view and an entity with no table', async () => {
    const { clear } = await project.scoped(files);
    await writeThread(project, 10);
    await clear(BoardTotal, Draft);
    expect(await rowCounts(project, 'posts')).to.eql({ posts: 1 });
  });

  it('can be followed by committed() in a scope only if it deleted nothing', async () => {
    const { clear, committed, rollback } = await project.scoped(files);
    await clear(Reply);
    expect(await committed(() => rowCounts(project))).to.eql(MIGRATED);
    await clear();
    await failureOf(
      committed(() => undefined),
      'REFUSED_IN_SCOPE',
    );
    await rollback();
    expect(await rowCounts(project)).to.eql(MIGRATED);
  });
});

onEachEngine('clear()', (engine) => {
  const open = useTables(engine);
  const { family } = engine;
  const linked = (name: string, target: string, action = '') =>
    `CREATE TABLE ${name} (id int PRIMARY KEY, link int, FOREIGN KEY (link) REFERENCES ${target} (id) ${action})`;
  const plain = (name: string) => `CREATE TABLE ${name} (id int PRIMARY KEY)`;

  for (const action of ['', 'ON DELETE CASCADE', 'ON DELETE RESTRICT', 'ON DELETE SET NULL']) {
    it(`empties a long chain with no index ${action}, and leaves the schema as it was`, async () => {
      const { fixtures, counts, dataSource } = await open('nodes leaves', [
        linked('nodes', 'nodes', action),
        linked('leaves', 'nodes'),
        chain('nodes', 3000),
        chain('leaves', 3000),
      ]);
      await fixtures.isolate(async () => {
        await fixtures.clear();
        expect(await counts()).to.eql({});
      });
      expect(await counts()).to.eql({ nodes: 3000, leaves: 3000 });
      await fixtures.clear();
      expect(await counts()).to.eql({});
      if (family === 'mysql') return;
      const indexes = family === 'sqlite' ? 'name FROM sqlite_master' : 'relname AS name FROM pg_class';
      expect(await dataSource.query(`SELECT * FROM (SELECT ${indexes}) i WHERE name LIKE 'fixture%'`)).to.eql([]);
    });
  }

  it('lets the foreign keys of other tables act when a table that refers to itself is cleared', async () => {
    const { fixtures, counts, query } = await open('nodes', [
      linked('nodes', 'nodes'),
      linked('going', 'nodes', 'ON DELETE CASCADE'),
      linked('staying', 'nodes', 'ON DELETE SET NULL'),
      linked('blocking', 'nodes'),
      linked('unused', 'nodes'),
      ...['nodes', 'going', 'staying', 'blocking'].map((table) => chain(table, 3)),
    ]);
    const error = await failureOf(fixtures.clear('nodes'), 'DATABASE_ERROR');
    expect(error.message).to.contain('Rows of blocking may still');
    expect(await counts('nodes going staying')).to.eql({ nodes: 3, going: 3, staying: 3 });
    await query('DELETE FROM blocking');
    await fixtures.clear('nodes');
    expect(await counts('nodes going')).to.eql({ going: 1 });
    expect(await query('SELECT link FROM staying')).to.eql([{ link: null }, { link: null }, { link: null }]);
  });

  it("deletes the history that a child's trigger writes about its parent", async () => {
    const { fixtures, counts } = await open('orders items', [
      plain('orders'),
      linked('history', 'orders'),
      linked('items', 'orders'),
      ...trigger(family, 'note', 'AFTER DELETE', 'items', 'INSERT INTO history VALUES (OLD.id, OLD.link)'),
      'INSERT INTO orders VALUES (1)',
      'INSERT INTO items VALUES (1, 1)',
    ]);
    await fixtures.clear();
    expect(await counts('orders items history')).to.eql({});
  });

  it('follows a long chain in a table with no entity, from the one row that refers to a cleared one', async () => {
    const { fixtures, query } = await open('owners', [
      plain('owners'),
      `CREATE TABLE notes (id int PRIMARY KEY, link int, owner int,
        FOREIGN KEY (link) REFERENCES notes (id), FOREIGN KEY (owner) REFERENCES owners (id))`,
      'INSERT INTO owners VALUES (1)',
      chain('notes (id, link)', 3000),
      'UPDATE notes SET owner = 1 WHERE id = 2',
    ]);
    await fixtures.clear();
    expect(await query('SELECT id FROM notes')).to.eql([{ id: 1 }]);
  });

  // MySQL refuses a CHECK on such a column.
  if (family !== 'mysql') {
    it('keeps a row with no entity whose link is set to NULL, unless a CHECK is on that link', async () => {
      const { fixtures, counts } = await open('owners', [
        plain('owners'),
        linked('loose', 'owners', 'ON DELETE SET NULL'),
        linked('strict', 'owners', 'ON DELETE SET NULL, CHECK (link IS NOT NULL)'),
        'INSERT INTO owners VALUES (1)',
        'INSERT INTO loose VALUES (1, 1)',
        'INSERT INTO strict VALUES (1, 1)',
      ]);
      await fixtures.clear();
      expect(await counts('owners loose strict')).to.eql({ loose: 1 });
    });
  }

  it('keeps the list of migrations, even if an entity maps it', async () => {
    const { fixtures, counts } = await open('migrations', [
      'CREATE TABLE migrations (id int PRIMARY KEY, timestamp bigint, name varchar(20))',
      "INSERT INTO migrations VALUES (1, 1, 'First')",
    ]);
    await fixtures.clear();
    expect(await counts()).to.eql({ migrations: 1 });
  });

  it('never reports success while triggers keep writing rows', async () => {
    const { fixtures, counts } = await open('ping pong', [
      plain('ping'),
      plain('pong'),
      ...trigger(family, 'to_pong', 'AFTER DELETE', 'ping', 'INSERT INTO pong VALUES (OLD.id + 1)'),
      ...trigger(family, 'to_ping', 'AFTER DELETE', 'pong', 'INSERT INTO ping VALUES (OLD.id + 1)'),
      'INSERT INTO ping VALUES (1)',
    ]);
    if (family === 'postgres') await fixtures.clear();
    else expect((await failureOf(fixtures.clear(), 'DATABASE_ERROR')).message).to.match(/to_p[io]ng/);
    expect(await counts()).to.eql(family === 'postgres' ? {} : { ping: 1 });
  });

  if (family === 'sqlite') {
    it('names a trigger that swallows the delete, and deletes nothing', async () => {
      const { fixtures, counts } = await open('nodes', [
        plain('nodes'),
        ...trigger(family, 'keep_first', 'BEFORE DELETE', 'nodes', 'SELECT RAISE(IGNORE) WHERE OLD.id = 1'),
        'INSERT INTO nodes VALUES (1), (2)',
      ]);
      expect((await failureOf(fixtures.clear(), 'DATABASE_ERROR')).message).to.contain('keep_first');
      expect(await counts()).to.eql({ nodes: 2 });
    });
  }
});

onEachEngine(
  "clear() under PostgreSQL's triggers, rules and partitions",
  (engine) => {
    const open = useTables(engine);
    const nodes = 'CREATE TABLE nodes (id int PRIMARY KEY, link int REFERENCES nodes DEFERRABLE INITIALLY DEFERRED)';
    const before = (body: string) => trigger('postgres', 'guard', 'BEFORE DELETE', 'nodes', body);
    const obstacles = {
      'a trigger that swallows the delete': before('IF OLD.id = 1 THEN RETURN NULL; END IF'),
      'a trigger that updates the row': before('UPDATE nodes SET link = NULL WHERE id = OLD.id'),
      'a rule that swallows the delete': ['CREATE RULE keep AS ON DELETE TO nodes DO INSTEAD NOTHING'],
    };

    for (const [title, statements] of Object.entries(obstacles)) {
      it(`gets past ${title}, which works again afterwards`, async () => {
        const { fixtures, counts, query } = await open('nodes', [nodes, chain('nodes', 3), ...statements]);
        await fixtures.isolate(() => fixtures.clear().then(async () => expect(await counts()).to.eql({})));
        expect(await counts()).to.eql({ nodes: 3 });
        await fixtures.clear();
        expect(await counts()).to.eql({});
        await query(chain('nodes', 1));
        await query('DELETE FROM nodes').catch(() => undefined);
        expect(await counts()).to.eql({ nodes: 1 });
      });
    }

    it('obeys a trigger that raises an error', async () => {
      const { fixtures, counts } = await open('nodes', [nodes, chain('nodes', 3), ...before("RAISE 'Not these'")]);
      expect((await failureOf(fixtures.clear(), 'DATABASE_ERROR')).message).to.contain('Not these');
      expect(await counts()).to.eql({ nodes: 3 });
    });

    it('follows the foreign keys of partitions and of tables that inherit', async () => {
      const { fixtures, counts } = await open(
        'owners events things',
        [
          `CREATE TABLE owners (id int PRIMARY KEY);
        CREATE TABLE events (id int PRIMARY KEY, link int) PARTITION BY RANGE (id);
        CREATE TABLE early PARTITION OF events FOR VALUES FROM (0) TO (10);
        ALTER TABLE early ADD FOREIGN KEY (link) REFERENCES owners;
        CREATE TABLE things (id int PRIMARY KEY);
        CREATE TABLE cars (link int REFERENCES events, UNIQUE (id)) INHERITS (things);
        CREATE TABLE wheels (id int, link int REFERENCES cars (id)) PARTITION BY HASH (id);
        CREATE TABLE all_wheels PARTITION OF wheels FOR VALUES WITH (MODULUS 1, REMAINDER 0);
        INSERT INTO owners VALUES (1); INSERT INTO events VALUES (1, 1);
        INSERT INTO cars VALUES (1, 1); INSERT INTO wheels VALUES (1, 1)`.split(';'),
        ].flat(),
      );
      await fixtures.clear();
      expect(await counts('owners events things wheels')).to.eql({});
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);
