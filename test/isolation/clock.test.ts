import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';
import { sleep } from './support';

const Memo = new EntitySchema<any>({
  name: 'memo',
  columns: {
    id: { type: Number, primary: true, generated: true },
    body: { type: String, nullable: true, unique: true },
    createdAt: { type: 'timestamptz', createDate: true },
    updatedAt: { type: 'timestamptz', updateDate: true },
    seenAt: { type: 'timestamptz', default: () => 'CURRENT_TIMESTAMP(6)' },
    localAt: { type: 'timestamp', default: () => 'LOCALTIMESTAMP' },
    due: { type: 'timestamptz', default: () => "now() + interval '1 day'" },
  },
});

onEachEngine(
  'the clock in a scope',
  (engine) => {
    const project = useProject(engine, [Memo]);
    const FILES = { 'memos.yml': 'late: { body: loaded }' };
    const pause = () => sleep(5);

    it('gives rising dates to rows, however they are written', async () => {
      const { load } = await project.scoped(FILES);
      const memos = project.dataSource.getRepository(Memo);
      const writes = [
        () => memos.save({ body: 'saved' }),
        () => project.query("INSERT INTO memo (body) VALUES ('raw')"),
        () => load('memo__late'),
        () => project.query('INSERT INTO memo DEFAULT VALUES'),
        () => memos.insert([{ body: 'inserted' }]),
      ];
      for (const write of writes) await write().then(pause);
      await memos.update({ body: 'raw' }, { body: 'edited' });
      await memos.upsert({ body: 'saved' }, ['body']);
      const rows = await memos.find({ order: { createdAt: 'ASC' } });
      expect(rows.map(({ body }) => body)).to.eql(['saved', 'edited', 'loaded', null, 'inserted']);
      for (const column of ['createdAt', 'seenAt', 'localAt'])
        expect(new Set(rows.map((row) => +row[column])).size, column).to.equal(5);
      for (const { due, createdAt } of rows) expect(due - createdAt).to.be.closeTo(86_400_000, 3_600_000);
      expect(+rows[1].updatedAt).to.be.above(+rows[4].createdAt);
    });

    it("stands still within the application's own transaction", async () => {
      await project.scoped(FILES);
      const [first, second] = await project.dataSource.transaction(async (manager) => {
        const { createdAt } = await manager.save(Memo, {});
        await pause();
        return [createdAt, (await manager.query('SELECT now()'))[0].now];
      });
      expect(+second).to.equal(+first);
      expect(+(await project.query('SELECT CURRENT_TIMESTAMP'))[0].current_timestamp).to.be.above(+first);
    });

    it('keeps the names and types of columns, and leaves text and definitions alone', async () => {
      const statements = [
        "SELECT now(), current_date, localtimestamp(0), now()::date AS day, 'now()' AS text, extract(year FROM now()) AS year",
        'SELECT * FROM now()',
        "SELECT 'now'::date, ('now'::text)::timestamp(3), 'now'::text AS text",
        "SELECT date_trunc('day', now()) AS day, count(*) FROM memo GROUP BY date_trunc('day', now()) UNION ALL SELECT now(), 1",
      ];
      const shapes = async () => {
        const rows = await Promise.all(statements.map(project.query));
        return rows.map(([row]) =>
          Object.entries(row).map(([name, value]) => [name, name === 'text' ? value : value?.constructor.name]),
        );
      };
      const outside = await shapes();
      await project.scoped(FILES);
      expect(await shapes()).to.eql(outside);
      await project.query('CREATE VIEW moment AS SELECT now()');
      expect((await project.query("SELECT pg_get_viewdef('moment') AS sql"))[0].sql).to.include('now()');
    });

    if (!engine.isServer) return;

    it('does not run out on a scope that idles', async () => {
      await project.query("SET idle_in_transaction_session_timeout = '50ms'");
      const { load, rollback } = await project.scoped(FILES);
      await load('memo__late');
      await sleep(150);
      expect(await project.counts()).to.eql({ memo: 1 });
      await rollback();
      await project.query('RESET idle_in_transaction_session_timeout');
    });

    it('does not keep committed() from following a restarted sequence', async () => {
      const { committed } = await project.scoped(FILES);
      await project.query('ALTER SEQUENCE memo_id_seq RESTART WITH 2000000000');
      expect(await committed(async () => (await project.dataSource.manager.save(Memo, {})).id)).to.equal(2_000_000_000);
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);
