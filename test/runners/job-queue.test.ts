import { EventEmitter, once } from 'node:events';
import { expect } from 'chai';
import PgBoss from 'pg-boss';
import { DataSource, EntitySchema } from 'typeorm';
import { createFixtures } from '../../src';
import { useCommits, useFixtures } from '../../src/runners/mocha';
import { engines, onEachEngine } from '../support/engines';
import { folderWith } from '../support/folder';

const Member = new EntitySchema<{ id: number; status: string }>({
  name: 'member',
  columns: { id: { type: Number, primary: true, generated: true }, status: { type: String } },
});

onEachEngine(
  'a pg-boss worker',
  (engine) => {
    let dataSource: DataSource;
    let boss: PgBoss;
    const worker = new EventEmitter();
    const path = folderWith({ 'members.yml': 'ann: { status: new }' });
    const fixtures = createFixtures({ dataSource: () => dataSource, path });
    const jobs = () => dataSource.query("SELECT state FROM pgboss.job WHERE name = 'welcome'");

    before(async () => {
      const options = await engine.emptyDatabase();
      dataSource = await new DataSource({ ...options, entities: [Member], synchronize: true }).initialize();
      boss = await new PgBoss({ connectionString: options.url, supervise: false, schedule: false }).start();
      await boss.createQueue('welcome');
    });
    after(async () => {
      await boss.stop();
      await fixtures.close();
      await dataSource.destroy();
    });

    describe('inside a suite that rolls back', () => {
      useFixtures(fixtures);

      describe('under useCommits', () => {
        useCommits(fixtures, 'members');
        before(() =>
          boss.work<{ id: number }>('welcome', { pollingIntervalSeconds: 0.5 }, async ([job]) => {
            const { affected } = await dataSource.manager.update(
              Member,
              { id: job!.data.id, status: 'new' },
              { status: 'welcomed' },
            );
            worker.emit('handled', affected);
          }),
        );
        after(() => boss.offWork('welcome'));

        for (const which of ['a test', 'the next test']) {
          it(`handles the job that ${which} enqueued, on that test's rows`, async () => {
            expect(await jobs()).to.eql([]);
            const id = await fixtures.identify('member__ann');
            const [[affected]] = await Promise.all([once(worker, 'handled'), boss.send('welcome', { id })]);
            expect(affected).to.equal(1);
            expect(await dataSource.manager.find(Member)).to.eql([{ id, status: 'welcomed' }]);
            while ((await jobs())[0].state !== 'completed');
          });
        }
      });

      describe('afterwards', () => {
        it('has left no job and no row', async () => {
          expect([await jobs(), await dataSource.manager.find(Member)]).to.eql([[], []]);
        });
      });
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
