import { expect } from 'chai';
import { DataSource, EntitySchema } from 'typeorm';
import { Division, Employee, Vendor, entities } from '../../examples/company/entities';
import { createFixtures } from '../../src';
import { engines, onEachEngine, openDatabase } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';
import { useProject } from '../support/project';
import { sleep } from './support';

onEachEngine('scopes', (engine) => {
  const project = useProject(engine, entities);
  const vendors = () => project.dataSource.getRepository(Vendor);
  const names = async () => (await vendors().find()).map(({ name }) => name).sort();
  afterEach(() => project.fixtures('fixtures').clear());

  describe('isolate', () => {
    it('gives the result, nests, and is undone when the function throws', async () => {
      const { isolate } = project.fixtures('fixtures');
      const seen = await isolate(async () => {
        await vendors().save({ name: 'outer' });
        const inner = isolate(() =>
          vendors()
            .save({ name: 'inner' })
            .then(() => Promise.reject(new Error('mine'))),
        );
        return [await inner.catch((error) => error.message), await names()];
      });
      expect(seen).to.eql(['mine', ['outer']]);
      expect(await names()).to.eql([]);
    });

    it('undoes a scope that the function left open', async () => {
      const { isolate, begin, load, rollback } = project.fixtures('fixtures');
      await isolate(() => load('vendors').then(begin));
      expect(await project.counts()).to.eql({});
      await failureOf(rollback(), 'NO_SCOPE');
    });

    it('fails a call that another overtakes, and keeps its writes from the other', async () => {
      const { isolate } = project.fixtures('fixtures');
      const slow = isolate(async () => {
        await vendors().save({ name: 'slow' });
        await sleep(100);
        await vendors().save({ name: 'late' });
      });
      const failure = failureOf(slow, 'CONCURRENT_TESTS');
      await sleep(50);
      expect(await isolate(() => failure.then(names))).to.eql([]);
      expect(await names()).to.eql([]);
    });

    it('refuses what is not a function', async () => {
      const { isolate, committed } = project.fixtures('fixtures') as any;
      await failureOf(isolate(), 'INVALID_ARGUMENT');
      await failureOf(committed(Promise.resolve()), 'INVALID_ARGUMENT');
    });
  });

  for (const ids of ['stable', 'database'] as const) {
    it(`keeps a load with ${ids} ids when the transaction that awaited it rolls back`, async () => {
      const { load, rollback } = await project.scoped('fixtures', { ids });
      const runner = project.dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.save(Vendor, { name: 'undone' });
      const jeremy = await load<Employee>('employee__jeremy');
      await runner.rollbackTransaction();
      expect(await names()).not.to.include('undone');
      expect(await load('employee__jeremy')).to.eql(jeremy);
      await rollback();
    });
  }

  it('reuses rows that were loaded for good, and undoes changes to them', async () => {
    const { id } = await project.fixtures('fixtures').load<Employee>('employee__jeremy');
    const counts = await project.counts();
    const { load, isolate } = project.fixtures('fixtures');
    await isolate(async () => {
      await project.dataSource.manager.update(Employee, id, { name: 'Changed' });
      expect(await load('employee__jeremy')).to.include({ id, name: 'Changed' });
      expect(await project.counts()).to.eql(counts);
    });
    expect(await load('employee__jeremy')).to.include({ id, name: 'Jeremy' });
  });

  it('moves the id generators of fixtures that only ever begin inside the scope of others', async () => {
    await project.scoped('fixtures');
    await project.scoped({ 'vendors.yml': 'high: { id: 2000000000, name: High }' });
    expect((await vendors().save({ name: 'next' })).id).to.be.above(2000000000);
  });

  describe('committed', () => {
    /** The employees that another connection sees, where there can be one. */
    async function committedEmployees() {
      if (!engine.isServer) return project.dataSource.manager.count(Employee);
      const other = await new DataSource({ ...project.dataSource.options, synchronize: false }).initialize();
      return other.manager.count(Employee).finally(() => other.destroy());
    }

    it('commits, and then deletes what was added, cycles included, and nothing else', async () => {
      const { committed, load } = project.fixtures('fixtures');
      await vendors().save({ name: 'older' });
      const seen = await committed(async () => {
        await load('employee__jeremy');
        await vendors().save({ name: 'added' });
        return committedEmployees();
      });
      expect(seen).to.equal(1);
      expect(await project.counts()).to.eql({ vendors: 1 });
      expect(await names()).to.eql(['older']);
    });

    it('passes over an entity that has no table', async () => {
      const columns = { id: { type: Number, primary: true } };
      const absent = new EntitySchema({ name: 'absent', synchronize: false, columns });
      const options = { ...project.dataSource.options, entities: [...entities, absent], synchronize: !engine.isServer };
      const { committed, load } = project.fixtures('fixtures', { dataSource: new DataSource(options) });
      expect(await committed(() => load('employee__maria'))).to.include({ name: 'Maria' });
      expect(await project.counts()).to.eql({});
    });

    it('cleans up when the function throws', async () => {
      const { committed, load } = project.fixtures('fixtures');
      const failing = committed(() => load('employees').then(() => Promise.reject(new Error('mine'))));
      expect(await failing.catch((error) => error.message)).to.equal('mine');
      expect(await project.counts()).to.eql({});
    });

    it('points an older row back that was made to refer to an added one', async () => {
      const { committed, load } = project.fixtures('fixtures');
      const { manager } = project.dataSource;
      const maria = await load<Employee>('employee__maria');
      await committed(async () =>
        manager.update(Employee, maria.id, { division: await manager.save(Division, { name: 'New' }) }),
      );
      expect((await load<Employee>('employee__maria')).division!.name).to.equal('Sales');
      expect(await manager.count(Division)).to.equal(1);
    });

    for (const ids of ['stable', 'database'] as const) {
      it(`takes along the rows of open scopes with ${ids} ids, and leaves those scopes as they were`, async () => {
        const { committed, load, begin, rollback } = await project.scoped('fixtures', { ids });
        const maria = await load<Employee>('employee__maria');
        const counts = await project.counts();
        await begin();
        await vendors().save({ name: 'test' });
        await committed(async () => {
          expect((await load<Employee>('employee__maria')).id).to.equal(maria.id);
          await load('employee__jeremy');
          expect(await committedEmployees()).to.equal(2);
        });
        expect(await project.counts()).to.eql({ ...counts, vendors: 1 });
        await rollback();
        expect(await project.counts()).to.eql(counts);
        await rollback();
        expect(await project.counts()).to.eql({});
      });
    }

    it('refuses to follow a change that it could not undo, and leaves the scope usable', async () => {
      await vendors().save({ name: 'older' });
      const { committed, clear, rollback } = await project.scoped('fixtures');
      await clear(Vendor);
      await failureOf(committed(names), 'REFUSED_IN_SCOPE');
      expect(await names()).to.eql([]);
      await rollback();
      expect(await names()).to.eql(['older']);
    });

    it('nests, and holds scopes of its own', async () => {
      const { committed, isolate } = project.fixtures('fixtures');
      await committed(async () => {
        await vendors().save({ name: 'outer' });
        await committed(() => vendors().save({ name: 'inner' }));
        await isolate(() => vendors().save({ name: 'scoped' }));
        expect(await names()).to.eql(['outer']);
      });
      expect(await names()).to.eql([]);
    });

    it("is cleaned up by the test's rollback when it never ends", async () => {
      const { committed, load, rollback } = await project.scoped('fixtures');
      await new Promise((loaded) =>
        committed(() =>
          load('employees')
            .then(loaded)
            .then(() => new Promise(() => {})),
        ),
      );
      await rollback();
      expect(await project.counts()).to.eql({});
    });
  });

  if (engine.isServer) {
    it("fails a load that waits for another worker's rows with a pointer to databasePerWorker", async () => {
      const dataSource = new DataSource({ ...project.dataSource.options, synchronize: false });
      await (await project.scoped('fixtures', { dataSource })).load('employee__jeremy');
      const { load } = await project.scoped('fixtures');
      expect((await failureOf(load('employee__jeremy'), 'LOCKED'))!.message).to.include('databasePerWorker');
    });
  }
});

onEachEngine(
  'several DataSources',
  (engine) => {
    it('roll back independently', async () => {
      const sources = [await openDatabase(engine, entities), await openDatabase(engine, entities, {}, 'second')];
      const [first, second] = sources.map((dataSource) => createFixtures({ dataSource, path: 'fixtures' }));
      const counts = () => Promise.all(sources.map(({ manager }) => manager.count(Employee)));
      for (const fixtures of [first, second]) await fixtures.begin().then(() => fixtures.load('employee__maria'));
      await first.close();
      expect(await counts()).to.eql([0, 1]);
      await second.rollback();
      expect(await counts()).to.eql([0, 0]);
      for (const source of sources) await source.destroy();
    });

    it('may be built for each test, and destroyed before its rollback', async () => {
      const options = { ...(await engine.emptyDatabase()), entities, synchronize: true };
      let dataSource: DataSource;
      const { begin, load, rollback } = createFixtures({ dataSource: () => dataSource, path: 'fixtures' });
      for (let test = 0; test < 2; test++) {
        dataSource = await new DataSource(options).initialize();
        await begin();
        expect(await dataSource.manager.count(Employee)).to.equal(0);
        await load('employee__maria');
        await dataSource.destroy();
        await rollback();
      }
    });
  },
  engines.filter(({ name }) => name !== 'pglite'),
);

describe('sql.js with autoSave', () => {
  it('saves what commits, and nothing of a scope', async () => {
    const location = `${folderWith({})}/app_test.db`;
    const open = () => new DataSource({ type: 'sqljs', entities, synchronize: true, autoSave: true, location });
    const dataSource = open();
    const { load, isolate, close } = createFixtures({ dataSource, path: 'fixtures' });
    await load('employee__maria');
    await isolate(async () => {
      await dataSource.manager.save(Vendor, { name: 'scoped' });
      await load('employee__karl');
      expect(await dataSource.manager.count(Employee)).to.equal(3);
    });
    await close();
    const saved = await open().initialize();
    expect([await saved.manager.count(Employee), await saved.manager.count(Vendor)]).to.eql([1, 0]);
  });
});
