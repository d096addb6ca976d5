import { expect } from 'chai';
import { BeforeInsert, Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

let serial = 0;

@Entity()
class Post {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') title: string;
  @Column('simple-enum', { enum: ['draft', 'live'], default: 'draft' }) state: string;
  @Column('int', { default: 0 }) replyCount: number;
  @Column('int') serial = ++serial;
  @OneToMany(() => Reply, (reply) => reply.post) replies: Reply[];
}

@Entity()
class Reply {
  @PrimaryGeneratedColumn() id: number;
  @ManyToOne(() => Post, (post) => post.replies) post: Post;
}

const files = { 'posts.yml': 'hello: { title: Hello, state: live, replies: [a, b] }', 'replies.yml': 'a:\nb:' };

onEachEngine('between tests', (engine) => {
  const project = useProject(engine, [Post, Reply], engine.isServer ? { poolSize: 1 } : {});

  async function afterSomeTests() {
    const { load, isolate } = project.fixtures(files);
    const test = () => isolate(() => load<Post>('post__hello'));
    for (let count = 0; count < 7; count++) await test();
    return test;
  }

  it('a constructor gives each row a new value', async () => {
    const test = await afterSomeTests();
    serial = 500;
    const serials = [(await test()).serial, (await test()).serial];
    expect(serials[0]).to.equal(501);
    expect(serials[1]).to.be.above(501);
  });

  it('the tables can be dropped and made again', async () => {
    const test = await afterSomeTests();
    await project.dataSource.synchronize(true);
    expect(await test()).to.include({ title: 'Hello', state: 'live' });
  });

  it('a trigger can be added, and what it does is returned', async () => {
    const test = await afterSomeTests();
    const update = 'UPDATE post SET "replyCount" = "replyCount" + 1 WHERE id = NEW."postId";';
    if (engine.family === 'postgres') {
      await project.query(
        `CREATE FUNCTION counted() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${update} RETURN NULL; END $$`,
      );
    }
    const action = engine.family === 'postgres' ? 'EXECUTE FUNCTION counted()' : `BEGIN ${update} END`;
    await project.query(`CREATE TRIGGER counted AFTER INSERT ON reply FOR EACH ROW ${action}`);
    expect((await test()).replyCount).to.equal(2);
  });
});

let runs = 0;

@Entity()
class Ticket {
  @PrimaryGeneratedColumn() id: number;
  @Column('int') queueNumber: number;
  @BeforeInsert() count() {
    runs++;
  }
}

@Entity()
class Queue {
  @PrimaryGeneratedColumn() id: number;
}

onEachEngine(
  'a foreign key that no entity declares',
  (engine) => {
    const project = useProject(engine, [Ticket, Queue]);
    const records = { 'tickets.yml': 'a: { queueNumber: 7 }\nlost: { queueNumber: 8 }', 'queues.yml': 'a: { id: 7 }' };
    const addKey = () => project.query('ALTER TABLE ticket ADD FOREIGN KEY ("queueNumber") REFERENCES queue');
    const testOf =
      ({ load, isolate }) =>
      () =>
        isolate(() => load('ticket__a', 'queue__a').then(project.counts));
    beforeEach(() => project.dataSource.synchronize(true));

    it('holds whichever row comes first, and hooks run once', async () => {
      await addKey();
      runs = 0;
      expect(await testOf(project.fixtures(records))()).to.deep.equal({ ticket: 1, queue: 1 });
      expect(runs).to.equal(1);
    });

    it('can be added between tests', async () => {
      const test = testOf(project.fixtures(records));
      for (let count = 0; count < 3; count++) await test();
      await addKey();
      expect(await test()).to.deep.equal({ ticket: 1, queue: 1 });
    });

    it('can be added between large loads', async () => {
      const lines = (line: (n: number) => string) => Array.from({ length: 60 }, (_, n) => line(n + 1)).join('\n');
      const { load, isolate } = project.fixtures({
        'tickets.yml': lines((n) => `t${n}: { queueNumber: ${n} }`),
        'queues.yml': lines((n) => `q${n}: { id: ${n} }`),
      });
      const test = () => isolate(() => load('tickets', 'queues').then(project.counts));
      await test();
      await addKey();
      expect(await test()).to.deep.equal({ ticket: 60, queue: 60 });
    });

    it('is blamed on the row that breaks it, with no second run of the hooks', async () => {
      await addKey();
      const { load } = await project.scoped(records);
      runs = 0;
      expect((await failureOf(load('queue__a', 'tickets'), 'DATABASE_ERROR')).fixture).to.equal('ticket__lost');
      expect(runs).to.equal(2);
      expect(await project.counts()).to.deep.equal({});
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);

onEachEngine(
  'prepared statements',
  (engine) => {
    const project = useProject(engine, [Post, Reply], { poolSize: 1 });
    const prepared = async () => Number((await project.query('SELECT count(*) FROM pg_prepared_statements'))[0].count);

    for (const change of ['ALTER TABLE post ALTER title TYPE text', 'DEALLOCATE ALL']) {
      it(`survive ${change}`, async () => {
        const { load, isolate } = project.fixtures(files);
        for (const sql of ['SELECT 1', 'SELECT 1', change, 'SELECT 1']) {
          await project.query(sql);
          expect((await isolate(() => load<Post>('post__hello'))).replies).to.have.length(2);
        }
        // The four that begin a test, the fingerprint, two inserts, the look for triggers, and perhaps a read.
        expect(await prepared()).to.be.within(5, 9);
      });
    }

    it('are at most 200 on the server', async () => {
      const posts = Array.from(
        { length: 130 },
        (_, n) => `p${n}: { title: !sql "'t${n}'", serial: 1 }\nq${n}: { title: !sql "'u${n}'" }`,
      );
      const { load } = await project.scoped({ 'posts.yml': posts.join('\n') });
      for (const n of posts.keys()) for (const label of [`p${n}`, `q${n}`]) await load(`post__${label}`);
      expect(await project.counts()).to.deep.equal({ post: 260 });
      expect(await prepared()).to.be.within(100, 200);
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
