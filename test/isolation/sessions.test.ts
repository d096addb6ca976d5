import { expect } from 'chai';
import { createIsolation } from '../../src/isolation/create-isolation';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { Note, execute, insert, sleep, textsIn, useNotes } from './support';

onEachEngine('our own work', (engine) => {
  const context = useNotes(engine);
  const write = (text: string) => context.isolation.atomically((session) => session.run({ sql: insert(text) }));
  const texts = () => textsIn(context.dataSource);
  const messageOf = (work: Promise<unknown>) =>
    work.then(
      () => 'no error',
      (error) => error.message,
    );

  for (const scoped of [true, false]) {
    describe(scoped ? 'inside a scope' : 'outside a scope', () => {
      beforeEach(async () => {
        context.dataSource.subscribers.push({});
        if (scoped) await context.isolation.begin();
      });

      it(scoped ? 'is undone with the scope' : 'commits', async () => {
        await write('a');
        expect(await texts()).to.eql(['a']);
        await context.isolation.close();
        expect(await texts()).to.eql(scoped ? [] : ['a']);
      });

      it('leaves nothing when it fails, and the next piece works', async () => {
        await write('a');
        const failing = context.isolation.atomically(async (session) => {
          await session.run({ sql: insert('b') });
          await session.run({ sql: insert('a') });
        });
        expect(await messageOf(failing)).to.match(/unique|duplicate/i);
        await write('c');
        expect(await texts()).to.eql(['a', 'c']);
      });

      it('undoes what hooks wrote, by any road, when it fails', async () => {
        const failing = context.isolation.atomically(async (session) => {
          await context.dataSource.manager.save(Note, { text: 'global' });
          await session.run({ sql: insert('own') });
          const { manager } = await session.runner();
          await manager.transaction((inner) => inner.save(Note, { text: 'lent' }));
          await context.dataSource.query(insert('lone'));
          await write('nested');
          throw new Error((await texts()).join());
        });
        expect(await messageOf(failing)).to.equal('global,lent,lone,nested,own');
        expect(await texts()).to.eql([]);
      });

      it('survives a failure that a hook catches', async () => {
        await context.isolation.atomically(async (session) => {
          await session.run({ sql: insert('a') });
          await messageOf(context.dataSource.manager.save(Note, { text: 'a' }));
          await messageOf(write('a'));
          await session.run({ sql: insert('b') });
        });
        expect(await texts()).to.eql(['a', 'b']);
      });

      it("keeps the application's concurrent write when it fails", async () => {
        const failing = context.isolation.atomically(async (session) => {
          await session.run({ sql: insert('load') });
          await sleep(30);
          throw new Error('failed');
        });
        await Promise.all([
          messageOf(failing),
          sleep(10).then(() => context.dataSource.manager.save(Note, { text: 'app' })),
        ]);
        expect(await texts()).to.eql(['app']);
      });

      it('lends a runner that looks like the runner of a save()', async () => {
        const events: string[] = [];
        context.dataSource.subscribers.push({
          afterTransactionStart: () => void events.push('start'),
          async afterTransactionCommit({ queryRunner }) {
            events.push(`commit ${await textsIn(queryRunner)}`);
            await write('after');
          },
        });
        await context.isolation.atomically(async (session) => {
          const runner = await session.runner();
          events.push(`active ${runner.isTransactionActive}`);
          await runner.manager.save(Note, { text: 'a' });
        });
        expect(events).to.eql(['start', 'active true', 'commit a']);
        expect(await texts()).to.eql(['a', 'after']);
      });

      it('runs concurrent pieces one at a time', async () => {
        const once = () =>
          context.isolation.atomically(async (session) => {
            const { rows } = await session.run({ sql: 'SELECT * FROM note', readOnly: true });
            await sleep(2);
            if (rows.length === 0) await session.run({ sql: insert('a') });
          });
        await Promise.all([once(), once(), once()]);
        expect(await texts()).to.eql(['a']);
      });

      it("completes inside the application's open transaction", async () => {
        await context.dataSource.transaction(async (manager) => {
          await manager.save(Note, { text: 'app' });
          await write('load');
        });
        expect(await texts()).to.eql(['app', 'load']);
      });
    });
  }

  it('nests the scopes of two isolations on one DataSource', async () => {
    const other = createIsolation(context.dataSource, execute);
    await context.isolation.begin();
    await other.begin();
    await write('a');
    await other.atomically((session) => session.run({ sql: insert('b') }));
    await context.isolation.rollback();
    await failureOf(context.isolation.rollback(), 'NO_SCOPE');
    await other.close();
    expect(await texts()).to.eql([]);
  });

  describe('round trips', () => {
    async function sentBy(work: () => Promise<unknown>) {
      const sent: string[] = [];
      const { logger } = context.dataSource;
      logger.logQuery = (sql) => void sent.push(sql);
      await work().finally(() => delete (logger as any).logQuery);
      return sent;
    }
    const test = (work: () => Promise<unknown>) => () =>
      context.isolation.begin().then(work).then(context.isolation.rollback);

    if (engine.family === 'postgres') {
      it('are three for a test with one statement', async () => {
        await test(() => write('a'))();
        expect(await sentBy(test(() => write('a')))).to.have.length(3);
      });
    }

    it('are one for a nested test that only reads', async () => {
      const read = () => context.isolation.atomically((session) => session.run({ sql: 'SELECT 1', readOnly: true }));
      await context.isolation.begin();
      await write('a');
      await test(read)();
      expect(await sentBy(test(read))).to.eql(['SELECT 1']);
    });

    it("are at most two for each of the application's queries", async () => {
      await context.isolation.begin();
      await write('a');
      for (const sql of [insert('b'), insert('c'), 'SELECT * FROM note', 'DELETE FROM note']) {
        expect((await sentBy(() => context.dataSource.query(sql))).length, sql).to.be.at.most(2);
      }
    });
  });
});
