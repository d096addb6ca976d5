import { expect } from 'chai';
import { extract, rebuild, record } from '../../src/capture';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { entity, filesIn, id, parent, text } from './support';

const counter = { type: 'int', default: 0 };
const forum = [
  entity('Author', { id, name: text, karma: counter }),
  entity(
    'Post',
    { id, title: text, score: counter, latest: text },
    { author: parent('Author'), tags: { type: 'many-to-many', target: 'Tag', joinTable: { name: 'tagged' } } },
  ),
  entity('Vote', { id, name: text, weight: counter }, { post: parent('Post', { joinColumn: { name: 'post_id' } }) }),
  entity('Tag', { id, name: text }),
];

onEachEngine('values that triggers keep', (engine) => {
  const project = useProject(engine, forum);
  const trigger = async (name: string, event: string, body: string) => {
    const start = `CREATE TRIGGER ${name} AFTER ${event} FOR EACH ROW`;
    if (engine.family !== 'postgres') return project.query(`${start} BEGIN ${body}; END`);
    await project.query(
      `CREATE FUNCTION ${name}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$`,
    );
    return project.query(`${start} EXECUTE FUNCTION ${name}()`);
  };
  before(async () => {
    await trigger(
      'voted',
      'INSERT ON votes',
      'UPDATE posts SET score = score + NEW.weight, latest = NEW.name WHERE id = NEW.post_id',
    );
    await trigger(
      'scored',
      'UPDATE ON posts',
      'UPDATE authors SET karma = karma + NEW.score - OLD.score WHERE id = NEW."authorId"',
    );
  });
  const totals = async () => (await project.query('SELECT score, latest, karma FROM posts, authors'))[0];
  const start = async (files = {}) => {
    const folder = folderWith({ 'tags.yml': '', ...files });
    return { folder, fixtures: await project.scoped(folder), manager: project.dataSource.manager };
  };
  const capture = async () => {
    const { fixtures, manager, folder } = await start();
    const [author, tag] = [await manager.save('Author', { name: 'Ann' }), await manager.save('Tag', { name: 'News' })];
    const post = await manager.save('Post', { title: 'Launch', author, tags: [tag] });
    await manager.save('Vote', { name: 'Up', weight: 3, post });
    await manager.save('Vote', { name: 'Down', weight: -1, post });
    await extract(fixtures, { all: true, set: 'whole' });
    return { fixtures, folder };
  };

  it('load back equal from all: true, with the links and through a second trigger', async () => {
    const { fixtures } = await capture();
    const counts = await project.counts();
    expect((await rebuild(fixtures, 'whole')).files).to.deep.equal([]);
    await fixtures.clear();
    await fixtures.loadAll();
    expect(await totals()).to.deep.equal({ score: 2, latest: 'Down', karma: 2 });
    expect(await project.counts())
      .to.deep.equal(counts)
      .and.include({ tagged: 1 });
  });

  it('stay equal when the children come in later loads, and move for a row that is new', async () => {
    const { fixtures } = await capture();
    await fixtures.clear();
    await fixtures.load('post__launch');
    await fixtures.load('vote__down');
    expect(await fixtures.load('vote__up')).to.nested.include({ 'post.score': 2 });
    await fixtures.create('vote__up');
    expect(await totals()).to.include({ score: 5, karma: 5 });
  });

  it("start from what a person's record states, until a recording has changed it", async () => {
    const { fixtures, manager } = await start({
      'authors.yml': 'ann: { name: Ann }',
      'posts.yml': 'launch: { title: Launch, score: 10, author: ann }',
      'votes.yml': 'up: { name: Up, weight: 1, post: launch }',
    });
    const { post }: any = await fixtures.load('vote__up');
    expect(post.score).to.equal(11);
    await record(fixtures, () => manager.save('Vote', { name: 'More', weight: 4, post: { id: post.id } }));
    await fixtures.clear();
    await fixtures.loadAll();
    expect(await totals()).to.deep.equal({ score: 15, latest: 'More', karma: 5 });
  });

  it('refuse a mark that is not true or false, and all: true beside a query', async () => {
    const { fixtures } = await start({ 'tags.yml': 'news: { name: News, _captured: maybe }' });
    await failureOf(fixtures.load('tag__news'), 'INVALID_VALUE');
    await failureOf(extract(fixtures, { all: true, entity: 'Tag' }), 'INVALID_ARGUMENT');
  });
});

onEachEngine('what only the database knows', (engine) => {
  const entities = [
    entity('Reader', { id, email: { type: 'varchar', length: 80, unique: true }, city: text }),
    entity('Line', { id, sender: { ...text, length: 80 }, cents: counter, total: counter }),
  ];
  const project = useProject(engine, entities);
  before(async () => {
    const serial = {
      postgres: 'serial PRIMARY KEY',
      mysql: 'int AUTO_INCREMENT PRIMARY KEY',
      sqlite: 'integer PRIMARY KEY AUTOINCREMENT',
    };
    await project.query('DROP TABLE "lines"');
    await project.query(`CREATE TABLE "lines" (id ${serial[engine.family]}, sender varchar(80), cents int NOT NULL,
      total int GENERATED ALWAYS AS (cents * 2) STORED, FOREIGN KEY (sender) REFERENCES readers (email))`);
    await project.query('CREATE TABLE notes (body text)');
  });

  it('follows its foreign keys with one stand-in, and leaves out what it computes', async () => {
    const folder = folderWith({ 'lines.yml': '' });
    const fixtures = await project.scoped(folder, { capture: { sanitize: { 'Line.sender': 'email' } } });
    await project.query("INSERT INTO readers (email, city) VALUES ('oq1971@mail.invalid', 'Cork')");
    await project.query(`INSERT INTO "lines" (sender, cents) VALUES ('oq1971@mail.invalid', 21)`);
    await extract(fixtures, { entity: 'Line' });
    expect(JSON.stringify(filesIn(folder))).not.to.match(/oq1971|total/);
    expect((await extract(fixtures, { all: true })).notes).to.deep.equal([
      'Left out, because no entity maps them: notes.',
    ]);
    await fixtures.clear();
    await fixtures.load('lines');
    expect(await project.query('SELECT city, total FROM "lines" JOIN readers ON email = sender')).to.deep.equal([
      { city: 'Cork', total: 42 },
    ]);
  });
});

onEachEngine(
  'a table that inherits from another',
  (engine) => {
    const project = useProject(engine, [
      entity('Vehicle', { id, name: text }),
      entity('Truck', { id, name: text, axles: counter }),
    ]);
    before(async () => {
      await project.query('DROP TABLE trucks');
      await project.query('CREATE TABLE trucks (axles int NOT NULL, PRIMARY KEY (id)) INHERITS (vehicles)');
    });

    for (const query of [{ all: true }, { entity: 'Vehicle' }]) {
      it(`gives each row once, as what it is, for ${JSON.stringify(query)}`, async () => {
        const fixtures = await project.scoped({ 'trucks.yml': '' });
        await project.query("INSERT INTO vehicles (name) VALUES ('Moped')");
        await project.query("INSERT INTO trucks (name, axles) VALUES ('Tipper', 3)");
        expect((await extract(fixtures, query)).added).to.deep.equal(['truck__tipper', 'vehicle__moped']);
      });
    }
  },
  engines.filter(({ family }) => family === 'postgres'),
);
