import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const id = { type: 'int', primary: true, generated: true } as const;
const unchecked = { type: 'many-to-one', createForeignKeyConstraints: false } as const;
const Author = new EntitySchema<any>({
  name: 'author',
  columns: { id, books: { type: 'int', default: 0 } },
  relations: { best: { ...unchecked, target: 'book' } },
});
const Book = new EntitySchema<any>({
  name: 'book',
  columns: { id, pages: { type: 'int', default: 0 } },
  relations: { author: { ...unchecked, target: 'author' } },
});
const plain = { 'authors.yml': 'ann:', 'books.yml': 'first: { author: ann }' };
const COUNT = 'UPDATE author SET books = books + 1';

onEachEngine(
  'code in the database that changes another row of the load',
  (engine) => {
    const project = useProject(engine, [Author, Book]);
    const isPostgres = engine.family === 'postgres';
    beforeEach(() => project.dataSource.synchronize(true));

    async function expectCounted(files) {
      const { load, isolate } = project.fixtures(files);
      for (let test = 0; test < 3; test++) {
        await isolate(async () => {
          expect((await load('book__first')).author.books).to.equal(1);
          expect(await project.query('SELECT books FROM author')).to.deep.equal([{ books: 1 }]);
        });
      }
    }

    it('is seen in the entities if it is a function that !sql calls', async () => {
      const body = `BEGIN ${COUNT}; RETURN 9; END`;
      await project.query(
        `CREATE FUNCTION counting() RETURNS int ${isPostgres ? `LANGUAGE plpgsql AS '${body}'` : body}`,
      );
      await expectCounted({ ...plain, 'books.yml': 'first: { author: ann, pages: !sql counting() }' });
    });

    if (!isPostgres) {
      it('may be a view, in place of a table', async () => {
        await project.query('RENAME TABLE book TO stored_book');
        await project.query('CREATE VIEW book AS SELECT * FROM stored_book');
        const { load, close } = await project.scoped(plain);
        const { id } = await load('book__first');
        expect(await project.query('SELECT id FROM stored_book')).to.deep.equal([{ id }]);
        await close();
        await project.query('DROP VIEW book');
      });
      return;
    }

    async function addTrigger(table: string) {
      await project.query(`CREATE OR REPLACE FUNCTION counted() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN ${COUNT} WHERE id = NEW."authorId"; RETURN NULL; END'`);
      await project.query(`CREATE TRIGGER counted AFTER INSERT ON ${table} FOR EACH ROW EXECUTE FUNCTION counted()`);
    }

    it('is seen if it is a rule', async () => {
      await project.query(`CREATE RULE counted AS ON INSERT TO book DO ALSO ${COUNT}`);
      await expectCounted(plain);
    });

    it('is seen if it is a trigger on a partition', async () => {
      await project.query(`DROP TABLE book;
        CREATE TABLE book (id serial, pages int DEFAULT 0, "authorId" int) PARTITION BY RANGE (id);
        CREATE TABLE any_book PARTITION OF book DEFAULT`);
      await addTrigger('any_book');
      await expectCounted(plain);
    });

    for (const first of ['author__ann', 'book__first']) {
      it(`finds that row in a cycle of links without constraints, entered at ${first}`, async () => {
        await addTrigger('book');
        const { load } = await project.scoped({ ...plain, 'authors.yml': 'ann: { best: first }' });
        await load(first);
        expect(await project.query('SELECT books FROM author')).to.deep.equal([{ books: 1 }]);
      });
    }
  },
  engines.filter(({ isServer }) => isServer),
);

const Ticket = new EntitySchema<any>({
  name: 'ticket',
  columns: { id, token: { type: 'uuid', generated: 'uuid' }, draw: { type: 'int', nullable: true } },
});

onEachEngine('values that the database chose', (engine) => {
  const project = useProject(engine, [Ticket, Author, Book]);
  const draw = { postgres: 'random() * 1e9', mysql: 'rand() * 1e9', sqlite: 'random() % 1000000000' }[engine.family];
  const files = { 'tickets.yml': `a: { draw: !sql "${draw}" }\nb:` };
  const stored = () => project.dataSource.manager.find(Ticket, { order: { id: 'ASC' } });
  const inOrder = (tickets) => tickets.toSorted((one, other) => one.id - other.id);

  it("stay when the load is made again after another transaction's rollback", async () => {
    const { load } = await project.scoped(files);
    const runner = project.dataSource.createQueryRunner();
    await runner.startTransaction();
    await runner.query('INSERT INTO author (books) VALUES (1)');
    const tickets = await load('tickets');
    await runner.rollbackTransaction();
    await runner.release();
    expect(await stored()).to.deep.equal(inOrder(tickets));
  });

  it('stay during and after committed()', async () => {
    const { load, committed } = await project.scoped(files);
    const tickets = inOrder(await load('tickets'));
    expect(await committed(stored)).to.deep.equal(tickets);
    expect(await stored()).to.deep.equal(tickets);
  });
});

const Span = new EntitySchema<any>({
  name: 'span',
  columns: {
    id,
    range: {
      type: 'int4range',
      nullable: true,
      transformer: {
        from: (text) => text,
        to: (end) => ({ toPostgres: (prepare) => (end === 'none' ? null : `[1,${prepare(BigInt(end))})`) }),
      },
    },
  },
});

onEachEngine(
  'a value with toPostgres',
  (engine) => {
    const project = useProject(engine, [Span]);

    it('is sent as node-postgres sends it, and one that throws spoils no later load', async () => {
      const { load } = await project.scoped({
        'spans.yml': "bad: { range: x }\na: { range: '5' }\nb: { range: none }",
      });
      await failureOf(load('span__bad'), 'DATABASE_ERROR');
      expect([(await load('span__a')).range, (await load('span__b')).range]).to.deep.equal(['[1,5)', null]);
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
