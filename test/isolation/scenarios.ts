import { createServer } from 'node:http';
import { BaseEntity, DataSource, EntitySchema } from 'typeorm';
import type { TestEngine } from '../support/engines';
import { Note, insert, sleep, textsIn } from './support';

export class ActiveNote extends BaseEntity {
  text: string;
}

export const ActiveNoteSchema = new EntitySchema<any>({
  name: 'ActiveNote',
  target: ActiveNote,
  tableName: 'note',
  synchronize: false,
  columns: { id: { type: Number, primary: true, generated: true }, text: { type: String } },
});

export interface Scenario {
  /** Application code. What it returns is observed, and so is the table afterwards. */
  run(source: DataSource, engine: TestEngine): Promise<unknown>;
  /** The texts in the table afterwards. Left out where engines differ. */
  leaves?: string[];
  /** Without a scope it needs separate connections. Embedded engines then match `leaves` alone. */
  overlaps?: true;
  only?: TestEngine['family'][];
}

const save = (source, text: string) => source.manager.save(Note, { text });
const fail = () => Promise.reject(new Error('gave up'));
const outcome = (work: Promise<unknown>) =>
  work.then(
    () => 'done',
    (error) => `${error.name} ${error.code ?? error.message}`,
  );

async function withRunner<T>(source: DataSource, work: (runner) => Promise<T>) {
  const runner = source.createQueryRunner();
  await runner.connect();
  return work(runner).finally(() => runner.release());
}

const script = (source: DataSource, ...statements: string[]) =>
  withRunner(source, async (runner) => {
    const outcomes: string[] = [];
    for (const sql of statements) outcomes.push(await outcome(runner.query(sql)));
    return outcomes;
  });

const spellings = (only: Scenario['only'], begin: string, commit: string, rollback: string) => ({
  [`raw ${JSON.stringify(begin)} and ${JSON.stringify(commit)}`]: {
    only,
    leaves: ['a'],
    run: (source) => script(source, begin, insert('a'), commit, begin, insert('b'), rollback),
  },
});

export const roads: Record<string, Scenario> = {
  'repositories, managers, BaseEntity, query builders and query()': {
    leaves: ['active', 'builder', 'manager', 'query', 'updated'],
    async run(source) {
      const notes = source.getRepository(Note);
      const { id } = await notes.save({ text: 'repository' });
      await source.manager.insert(Note, { text: 'manager' });
      ActiveNote.useDataSource(source);
      await Object.assign(new ActiveNote(), { text: 'active' }).save();
      await source.createQueryBuilder().insert().into(Note).values({ text: 'builder' }).execute();
      await source.query(insert('query'));
      await notes.save({ text: 'gone' });
      const updated = await notes.update(id, { text: 'updated' });
      const deleted = await notes.delete({ text: 'gone' });
      return [updated.affected, deleted.affected, await notes.count()];
    },
  },
  'transactions with an isolation level': {
    leaves: ['a', 'b'],
    async run(source) {
      await save(source, 'a');
      await source.transaction('SERIALIZABLE', (manager) => save({ manager }, 'b'));
      return outcome(source.transaction('READ UNCOMMITTED', (manager) => save({ manager }, 'c').then(fail)));
    },
  },
  ...spellings(undefined, 'begin', ' Commit ; ', '-- undo\nrollback'),
  ...spellings(undefined, '/* a; b */ BEGIN', '/* done */ COMMIT -- now', 'ROLLBACK;'),
  ...spellings(['postgres'], 'START\nTRANSACTION ISOLATION LEVEL SERIALIZABLE', '/* /* */ */ END WORK', 'ABORT'),
  ...spellings(['mysql'], 'BEGIN WORK', '/*!50000 COMMIT */', '# undo\nROLLBACK WORK'),
  ...spellings(['sqlite'], 'BEGIN IMMEDIATE TRANSACTION', 'END TRANSACTION', 'ROLLBACK TRANSACTION'),
  'a COMMIT with no transaction': {
    only: ['postgres', 'mysql'],
    leaves: ['a'],
    run: (source) => script(source, insert('a'), 'COMMIT', 'ROLLBACK'),
  },
  'a BEGIN inside a transaction': {
    only: ['postgres', 'mysql'],
    run: (source) => script(source, 'BEGIN', insert('a'), 'BEGIN', insert('b'), 'ROLLBACK'),
  },
  'COMMIT AND CHAIN': {
    only: ['postgres', 'mysql'],
    leaves: ['a'],
    run: (source) => script(source, 'BEGIN', insert('a'), 'COMMIT AND CHAIN', insert('b'), 'ROLLBACK'),
  },
  'several statements in one text': {
    only: ['postgres', 'mysql'],
    leaves: ['; COMMIT', 'a', 'c'],
    run: (source) =>
      script(
        source,
        `BEGIN; ${insert('a')}; COMMIT; BEGIN; ${insert('b')}; ROLLBACK`,
        `${insert('c')}; ${insert('; COMMIT')}`,
      ),
  },
  'a function body that holds BEGIN and END': {
    only: ['postgres'],
    leaves: ['a', 'b'],
    run: (source) =>
      script(
        source,
        `DO $body$ BEGIN ${insert('a')}; END; $body$`,
        `CREATE FUNCTION add_b() RETURNS void LANGUAGE sql BEGIN ATOMIC ${insert('b')}; END; SELECT add_b()`,
        'SELECT 1 / 0',
        'DROP FUNCTION add_b',
      ),
  },
  'raw savepoints': {
    leaves: ['a', 'd'],
    run: (source) =>
      script(
        source,
        ...['BEGIN', insert('a'), 'SAVEPOINT one', insert('b'), 'SAVEPOINT two', insert('c')],
        ...['ROLLBACK TO one', insert('d'), 'RELEASE SAVEPOINT one', 'COMMIT'],
      ),
  },
  'a savepoint that does not exist': {
    run: (source) => script(source, 'BEGIN', insert('a'), 'ROLLBACK TO SAVEPOINT none', 'COMMIT'),
  },
  'a savepoint outside a transaction': {
    run: (source) => script(source, 'SAVEPOINT one', insert('a'), 'RELEASE SAVEPOINT one'),
  },
  'a runner that is disposed with its transaction open': {
    leaves: ['a'],
    async run(source) {
      const runner = source.createQueryRunner();
      await runner.startTransaction();
      await save(runner, 'a');
      // TypeORM 0.3 only releases the runner, and 1.x commits first.
      if (!('dataSource' in runner)) await runner.commitTransaction();
      await (runner[Symbol.asyncDispose] ?? runner.release).call(runner);
    },
  },
  'a stream': {
    only: ['postgres', 'mysql'],
    overlaps: true,
    leaves: ['a', 'a again', 'b', 'b again'],
    async run(source) {
      await source.manager.save(Note, [{ text: 'a' }, { text: 'b' }]);
      const builder = source
        .createQueryBuilder(Note, 'note')
        .select('note.text', 'text')
        .where('text < :z', { z: 'z' });
      for await (const { text } of await builder.stream()) await save(source, `${text} again`);
    },
  },
  'a stream that fails': {
    only: ['postgres', 'mysql'],
    overlaps: true,
    leaves: ['a'],
    async run(source) {
      const code = await withRunner(source, async (runner) =>
        (await runner.stream('SELECT nothing FROM note')).toArray().catch((error) => error.code),
      );
      await save(source, 'a');
      return code;
    },
  },
  'an HTTP server in this process': {
    overlaps: true,
    leaves: ['/a', '/b', '/c'],
    async run(source) {
      const server = createServer(async ({ url }, response) => response.end(await outcome(save(source, url!))));
      await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
      const get = async (path) => (await fetch(`http://127.0.0.1:${(server.address() as any).port}${path}`)).text();
      const answers = (await Promise.all(['/a', '/b', '/a', '/c'].map(get))).sort();
      server.close().closeAllConnections();
      return answers;
    },
  },
};

export const failures: Record<string, Scenario> = {
  'a rollback undoes only its own work': {
    leaves: ['after', 'before'],
    async run(source) {
      await save(source, 'before');
      const result = await outcome(source.transaction((manager) => save({ manager }, 'inside').then(fail)));
      await save(source, 'after');
      return result;
    },
  },
  'a nested transaction fails alone': {
    leaves: ['a', 'b'],
    run: (source) =>
      source.transaction(async (manager) => {
        await save({ manager }, 'a');
        const result = await outcome(manager.transaction((inner) => inner.save(Note, [{ text: 'c' }, { text: 'a' }])));
        await save({ manager }, 'b');
        return result;
      }),
  },
  'a caught constraint error spoils nothing': {
    leaves: ['a', 'b'],
    async run(source) {
      await source.query(insert('a'));
      const results = [await outcome(source.query(insert('a'))), await outcome(save(source, 'a'))];
      results.push(await outcome(source.query('SELECT nothing FROM note')));
      await save(source, 'b');
      return results;
    },
  },
  'a transaction goes on after a caught error as its engine lets it': {
    run: (source) => script(source, insert('z'), 'BEGIN', insert('a'), insert('a'), insert('b'), 'COMMIT', insert('c')),
  },
  'a read-only transaction refuses a write': {
    only: ['postgres', 'mysql'],
    leaves: ['b'],
    run: (source) => script(source, 'START TRANSACTION READ ONLY', insert('a'), 'ROLLBACK', insert('b')),
  },
  'subscribers hear of transactions and queries': {
    leaves: ['a', 'committed'],
    async run(source) {
      const events: string[] = [];
      const subscriber: any = {
        beforeQuery: ({ query }) => void events.push(query.split(' ')[0]),
        afterQuery: ({ success }) => void (success && events.push('answered')),
      };
      for (const moment of ['before', 'after']) {
        for (const name of ['Start', 'Commit', 'Rollback']) {
          subscriber[`${moment}Transaction${name}`] = ({ queryRunner }) =>
            void events.push(`${moment}${name} ${queryRunner.isTransactionActive}`);
        }
      }
      source.subscribers.push(subscriber, { afterTransactionCommit: () => source.query(insert('committed')) });
      await save(source, 'a');
      await outcome(save(source, 'a'));
      source.subscribers.length = 0;
      return events;
    },
  },
  'a query subscriber queries': {
    leaves: ['a', 'seen'],
    async run(source) {
      source.subscribers.push({
        beforeQuery: ({ query }) => query === insert('a') && source.query(insert('seen')),
      } as any);
      await source.query(insert('a'));
    },
  },
  'a setting that is local to a transaction ends with it': {
    only: ['postgres'],
    async run(source) {
      const read = (manager) =>
        manager.query("SELECT coalesce(current_setting('app.tenant', true), '') a, current_setting('work_mem') b");
      const inside = await source.transaction(async (manager) => {
        await manager.query("SET LOCAL work_mem = '7MB'");
        await manager.query("SELECT set_config('app.tenant', $1, true)", ['acme']);
        return read(manager);
      });
      return [inside, await read(source)];
    },
  },
};

export const overlaps: Record<string, Scenario> = {
  'parallel transactions, of which some roll back': {
    overlaps: true,
    leaves: ['0', '0 too', '2', '2 too', '4', '4 too'],
    run: (source) =>
      Promise.all(
        [0, 1, 2, 3, 4, 5].map((index) =>
          outcome(
            source.transaction(async (manager) => {
              await save({ manager }, `${index}`);
              await sleep(5 - index);
              await save({ manager }, `${index} too`);
              if (index % 2) await fail();
            }),
          ),
        ),
      ),
  },
  'parallel saves get their own keys': {
    overlaps: true,
    leaves: ['a', 'b', 'c'],
    async run(source) {
      const saved = await Promise.all(['a', 'b', 'c'].map((text) => save(source, text)));
      return Promise.all(saved.map(async ({ id }) => (await source.manager.findOneByOrFail(Note, { id })).text));
    },
  },
  'a parallel read does not see what is then rolled back': {
    overlaps: true,
    leaves: [],
    run: (source) =>
      Promise.all([
        outcome(source.transaction((manager) => save({ manager }, 'a').then(() => sleep(40).then(fail)))),
        sleep(15).then(() => textsIn(source)),
      ]),
  },
  'a write awaited from outside a transaction outlives its rollback, with its key': {
    overlaps: true,
    leaves: ['lone', 'one', 'two'],
    run: (source) =>
      withRunner(source, async (runner) => {
        await runner.startTransaction();
        await save(runner, 'inside');
        const saved = [await save(source, 'one'), await save(source, 'two')];
        await source.query(insert('lone'));
        await source.manager.update(Note, saved[1].id, { count: 7 });
        await save(runner, 'inside too');
        await runner.rollbackTransaction();
        const found = await Promise.all(saved.map(({ id }) => source.manager.findOneByOrFail(Note, { id })));
        return found.map(({ text, count }) => [text, count]);
      }),
  },
  'two manual transactions end in the order in which they began': {
    overlaps: true,
    leaves: ['b', 'b too'],
    async run(source) {
      const [a, b] = [source.createQueryRunner(), source.createQueryRunner()];
      for (const runner of [a, b]) await runner.startTransaction();
      await save(a, 'a');
      await save(b, 'b');
      await save(a, 'a too');
      await a.rollbackTransaction();
      await save(b, 'b too');
      await b.commitTransaction();
      for (const runner of [a, b]) await runner.release();
    },
  },
  'an outside query works while a transaction has failed': {
    overlaps: true,
    leaves: ['audit'],
    run: (source) =>
      outcome(
        source.transaction(async (manager) => {
          await save({ manager }, 'a');
          await save({ manager }, 'a').catch((error) => save(source, 'audit').then(() => Promise.reject(error)));
        }),
      ),
  },
  'a row lock keeps parallel increments apart': {
    only: ['postgres', 'mysql'],
    overlaps: true,
    leaves: ['a'],
    async run(source) {
      const { id } = await save(source, 'a');
      const increment = (pause: number) =>
        source.transaction(async (manager) => {
          const { count } = await manager.findOneOrFail(Note, { where: { id }, lock: { mode: 'pessimistic_write' } });
          await sleep(pause);
          await manager.update(Note, id, { count: count + 1 });
        });
      await Promise.all([300, 1, 1].map(increment));
      const { count } = await source.manager.findOneByOrFail(Note, { id });
      if (count !== 3) throw new Error(`counted to ${count}`);
    },
  },
};
