import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { Asset, Badge, Division, Employee, entities, Group, Vendor } from '../../examples/company/entities';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const JEREMY = {
  employees: 1,
  divisions: 1,
  badges: 1,
  assets: 2,
  products: 2,
  vendors: 1,
  groups: 1,
  employee_groups: 1,
};
const ALL = {
  employees: 3,
  divisions: 2,
  badges: 2,
  assets: 3,
  products: 3,
  vendors: 2,
  groups: 2,
  employee_groups: 3,
};
const names = (rows: any[]) => rows.map((row) => row.name ?? row.serial);

onEachEngine('loading the company', (engine) => {
  const project = useProject(engine, entities);
  const find = (entity: any, options = {}): Promise<any[]> => project.dataSource.manager.find(entity, options);

  for (const ids of ['stable', 'database'] as const) {
    describe(`with ${ids} ids`, () => {
      const scoped = () => project.scoped('fixtures', { ids, now: '2026-03-15T12:00:00Z' });

      it('saves an employee with exactly his graph, and leaves nothing after the rollback', async () => {
        const { load, rollback } = await scoped();
        await load('employee__jeremy');
        expect(await project.counts()).to.deep.equal(JEREMY);
        const relations = {
          division: { head: true },
          badge: true,
          groups: true,
          assets: { product: true, vendor: true },
        };
        const [jeremy] = await find(Employee, { relations, order: { assets: { serial: 'ASC' } } });
        expect(jeremy).to.include({ name: 'Jeremy', email: 'jeremy@example.com' });
        expect(jeremy.division.name).to.equal('Research');
        expect(jeremy.division.head.id).to.equal(jeremy.id);
        expect(jeremy.badge.code).to.equal('00417');
        expect(names(jeremy.groups)).to.deep.equal(['Administrators']);
        expect(
          jeremy.assets.map((asset: Asset) => [asset.serial, asset.product.name, asset.vendor!.name]),
        ).to.deep.equal([
          ['LT-2291', '14-inch workstation', 'Acme Supplies'],
          ['PH-0873', 'Company handset', 'Acme Supplies'],
        ]);
        expect(await project.query(`SELECT name FROM employees WHERE "hiredAt" = '2023-03-15'`)).to.have.length(1);
        await rollback();
        expect(await project.counts()).to.deep.equal({});
      });

      it('returns real instances, with the named relations filled in round the cycle', async () => {
        const { load } = await scoped();
        const jeremy = await load<Employee>('employee__jeremy');
        expect(jeremy).to.be.instanceOf(Employee);
        expect(jeremy.division).to.be.instanceOf(Division);
        expect(jeremy.division!.head).to.equal(jeremy);
        expect(jeremy.badge).to.be.instanceOf(Badge);
        expect(names(jeremy.assets)).to.deep.equal(['LT-2291', 'PH-0873']);
        expect(jeremy.assets[0]).to.include({ inService: true }).and.not.have.property('owner');
        expect(jeremy.assets[0].vendor).to.equal(jeremy.assets[1].vendor);
        expect(jeremy.groups).to.deep.equal(await find(Group));
        expect(jeremy.division).to.not.have.property('employees');
      });

      it('gives each test the same rows, in instances of its own', async () => {
        const { load, isolate } = await scoped();
        const seen = new Set();
        for (let test = 0; test < 3; test++) {
          await isolate(async () => {
            const jeremy = await load<Employee>('employee__jeremy');
            expect(jeremy.assets[1].product.name).to.equal('Company handset');
            expect(await project.counts()).to.deep.equal(JEREMY);
            seen.add(jeremy).add(jeremy.assets[1].product);
            jeremy.assets[1].product.name = 'changed';
          });
        }
        expect(seen.size).to.equal(6);
      });

      it('links a record that is loaded alone to the fixture that lists it', async () => {
        const { load } = await scoped();
        expect((await load<Asset>('asset__laptop')).owner!.name).to.equal('Jeremy');
        expect(await project.counts()).to.deep.equal(JEREMY);
      });

      it('writes a many-to-many row only when a fixture that lists it is loaded', async () => {
        const { load } = await scoped();
        await load('group__admins');
        expect(await project.counts()).to.deep.equal({ groups: 1 });
        await load('employee__karl');
        await load('employee__karl', 'employee__jeremy');
        expect((await project.counts()).employee_groups).to.equal(3);
      });

      it('takes every form of selector', async () => {
        const { load } = await scoped();
        expect(await load()).to.deep.equal([]);
        expect(names(await load('employees'))).to.deep.equal(['Jeremy', 'Karl', 'Maria']);
        expect(names(await load(Employee))).to.deep.equal(['Jeremy', 'Karl', 'Maria']);
        expect(names(await load({ employees: ['karl', 'jeremy'] }))).to.deep.equal(['Karl', 'Jeremy']);
        expect(names(await load({ employees: ['karl'] }))).to.deep.equal(['Karl']);
        const [karl, divisions, ...rest] = await load<any[]>('Employee__karl', 'division', {
          vendor: 'acme',
          groups: ['admins'],
        });
        expect([karl.name, names(divisions), names(rest)]).to.deep.equal([
          'Karl',
          ['Research', 'Sales'],
          ['Acme Supplies', 'Administrators'],
        ]);
        expect(karl.division).to.equal(divisions[0]);
      });

      it('loads everything once, and counts the fixtures of each entity', async () => {
        const { loadAll } = await scoped();
        const counts = { Asset: 3, Badge: 2, Division: 2, Employee: 3, Group: 2, Product: 3, Vendor: 2 };
        expect([await loadAll(), await loadAll()]).to.deep.equal([counts, counts]);
        expect(await project.counts()).to.deep.equal(ALL);
      });

      it('returns a row that exists as it now stands', async () => {
        const { load } = await scoped();
        const { manager } = project.dataSource;
        const first = await load<Employee>('employee__jeremy');
        const division = await manager.save(Division, { name: 'Legal' });
        await manager.update(Employee, first.id, { name: 'Jerry', division });
        await manager.update(Asset, first.assets[0].id, { owner: null });
        await manager.save(Asset, { serial: 'NEW', product: first.assets[0].product, owner: { id: first.id } });
        const again = await load<Employee>('employee__jeremy');
        expect([again.name, again.division!.name, names(again.assets)]).to.deep.equal([
          'Jerry',
          'Legal',
          ['PH-0873', 'NEW'],
        ]);
        expect(names(await find(Employee))).to.deep.equal(['Jerry']);
      });

      it('inserts again the rows that were deleted', async () => {
        const { load } = await scoped();
        await load('employee__jeremy');
        await project.query('DELETE FROM assets');
        await project.query('DELETE FROM employee_groups');
        const jeremy = await load<Employee>('employee__jeremy');
        expect([names(jeremy.assets), names(jeremy.groups)]).to.deep.equal([
          ['LT-2291', 'PH-0873'],
          ['Administrators'],
        ]);
        expect(await project.counts()).to.deep.equal(JEREMY);
      });

      it('saves each row once when loads run at the same time, in a scope and outside one', async () => {
        const { load, isolate, clear } = project.fixtures('fixtures', { ids });
        const race = async () => {
          await Promise.all(
            ['employee__karl', 'assets', 'employees', 'badge__maria', 'employee__karl'].map((name) => load(name)),
          );
          expect(await project.counts()).to.deep.equal(ALL);
        };
        await isolate(race);
        await race();
        await clear();
        expect(await project.counts()).to.deep.equal({});
      });

      it('names the key of a fixture, and the fixture of a row', async () => {
        const { load, identify, nameOf } = await scoped();
        if (ids === 'database') await failureOf(identify('employee__jeremy'), 'KEY_NOT_KNOWN');
        const jeremy = await load<Employee>('employee__jeremy');
        expect([await identify('employee__jeremy'), await identify('badge__jeremy')]).to.deep.equal([
          jeremy.id,
          jeremy.badge!.id,
        ]);
        expect(await nameOf((await find(Vendor))[0])).to.equal('vendor__acme');
        expect(
          await nameOf(await project.dataSource.manager.save(Object.assign(new Vendor(), { name: 'x' }))),
        ).to.equal(undefined);
      });
    });
  }

  it('recognises a row that the application put at the key of a fixture', async () => {
    const { load, isolate, identify } = await project.scoped('fixtures');
    await isolate(() => load('asset__projector'));
    await project.query(`INSERT INTO vendors (id, name) VALUES (${await identify('vendor__brightline')}, 'Mine')`);
    expect((await load<Asset>('asset__projector')).vendor!.name).to.equal('Mine');
    expect(await project.counts()).to.deep.equal({ assets: 1, products: 1, vendors: 1 });
  });

  it('commits outside a scope, and a later process reuses those rows', async () => {
    await project.fixtures('fixtures').load('employee__jeremy');
    const later = project.fixtures('fixtures');
    await later.isolate(async () => {
      await later.loadAll();
      expect(await project.counts()).to.deep.equal(ALL);
    });
    expect(await project.counts()).to.deep.equal(JEREMY);
    await later.clear();
  });

  if (engine.isServer) {
    it('saves each row once when two connections seed at the same time', async () => {
      const dataSource = new DataSource({ ...project.dataSource.options, synchronize: false });
      const rivals = [project.fixtures('fixtures'), project.fixtures('fixtures', { dataSource })];
      for (let round = 0; round < 4; round++) {
        const loaded = await Promise.all(rivals.map(({ load }) => load<Employee>('employee__jeremy')));
        expect(loaded.map(({ assets }) => assets.length)).to.deep.equal([2, 2]);
        expect(await project.counts()).to.deep.equal(JEREMY);
        await rivals[0].clear();
      }
    });
  }

  it('clears some entities with their many-to-many rows, and refuses while other rows need them', async () => {
    const { loadAll, clear, load } = await project.scoped('fixtures');
    await loadAll();
    const error = await failureOf(clear(Employee), 'DATABASE_ERROR');
    expect(error.message).to.match(/Rows of .*assets.* may still refer to them/);
    expect(await project.counts()).to.deep.equal(ALL);
    await clear(Employee, 'divisions', Badge, Asset);
    expect(await project.counts()).to.deep.equal({ products: 3, vendors: 2, groups: 2 });
    expect((await load<Employee>('employee__maria')).division!.head!.name).to.equal('Maria');
  });
});
