import { expect } from 'chai';
import { Asset, Division, Employee, entities, Vendor } from '../../examples/company/entities';
import { define } from '../../src';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';
import { club, Note, Team, User } from './club';

onEachEngine('create', (engine) => {
  describe('in the company', () => {
    const project = useProject(engine, entities);

    for (const ids of ['stable', 'database'] as const) {
      it(`saves a new row each time, with its parents and groups but not its children (${ids} ids)`, async () => {
        const { create, load, nameOf } = await project.scoped('fixtures', { ids });
        const one = await create<Employee>('employee__jeremy');
        const two = await create<Employee>('employee__jeremy', { name: 'Kim' });
        const jeremy = await load<Employee>('employee__jeremy');
        expect(new Set([one.id, two.id, jeremy.id]).size).to.equal(3);
        const rows = await project.query(
          'SELECT name, email, "divisionId" FROM employees ORDER BY length(email), email',
        );
        const divisionId = jeremy.division!.id;
        expect(rows).to.deep.equal([
          { name: 'Jeremy', email: 'jeremy@example.com', divisionId },
          { name: 'Jeremy', email: 'jeremy_2@example.com', divisionId },
          { name: 'Kim', email: 'jeremy_3@example.com', divisionId },
        ]);
        expect(await project.counts()).to.include({ employee_groups: 3, badges: 1, assets: 2 });
        expect([await nameOf(jeremy), await nameOf(one)]).to.deep.equal(['employee__jeremy', undefined]);
      });
    }

    it('takes a value, a label, an entity or null as an override', async () => {
      const { create } = await project.scoped('fixtures');
      const vendor = await project.dataSource.manager.save(Vendor, { name: 'Own' });
      await create('asset__laptop', { serial: 'X', product: 'beamer', vendor, owner: null });
      const assets = await project.dataSource.manager.find(Asset, {
        relations: { product: true, vendor: true, owner: true },
      });
      expect(assets.map((each) => [each.serial, each.product.name, each.vendor!.name, each.owner])).to.deep.equal([
        ['X', 'Meeting-room projector', 'Own', null],
      ]);
      expect(await project.counts()).to.deep.equal({ assets: 1, products: 1, vendors: 1 });
    });

    it('keeps the parent that lists the template, and takes a list of labels and entities', async () => {
      const { create, load } = await project.scoped('fixtures');
      expect((await create<Asset>('asset__phone')).owner!.name).to.equal('Jeremy');
      const groups = ['admins', await load<any>('group__first_aiders')];
      const kim = await create<Employee>('employee__maria', { groups });
      expect(await project.query(`SELECT 1 FROM employee_groups WHERE "employeesId" = ${kim.id}`)).to.have.length(2);
    });

    it('refuses a wrong override at the place of the call, and writes nothing', async () => {
      const { create, load } = await project.scoped('fixtures');
      const refusals: [any, any, string][] = [
        [{ nmae: 'x' }, 'UNKNOWN_KEY', 'Did you mean "name"'],
        [{ division: 'saless' }, 'UNKNOWN_FIXTURE', 'Did you mean "sales"'],
        [{ hiredAt: 'soon' }, 'INVALID_VALUE', 'hiredAt'],
        [{ division: new Division() }, 'INVALID_ARGUMENT', 'has no key'],
        [{ division: { id: 7 } }, 'INVALID_ARGUMENT', 'has no row'],
        [{ division: new Vendor() }, 'INVALID_ARGUMENT', 'needs a Division, not a Vendor'],
        [{ division: load() }, 'INVALID_ARGUMENT', 'Await it first'],
        [{ assets: ['laptop'] }, 'INVALID_ARGUMENT', 'other rows hold that link'],
        ['Kim', 'INVALID_ARGUMENT', 'must be an object'],
      ];
      for (const [overrides, code, text] of refusals) {
        const { message } = await failureOf(create('employee__karl', overrides), code);
        expect(message).to.include(text).and.include('factories.test.ts');
      }
      expect(await project.counts()).to.deep.equal({});
    });
  });

  describe('in the club', () => {
    const project = useProject(engine, club);

    it('computes the defaults again from the overrides, and drops an explicit key', async () => {
      const defaults = { email: ({ label, values }: any) => `${values.name}.${label}@example.com` };
      const definitions = [define(User, { ann: { id: 5, name: 'Ann' } }, { defaults })];
      const { create } = await project.scoped({}, { definitions });
      await create('user__ann', { name: 'Kim' });
      const [row] = await project.query('SELECT id, email FROM users');
      expect(row.email).to.equal('Kim.ann_2@example.com');
      expect(row.id).to.be.above(5);
    });

    it('gives a key made of the label a fresh one, and takes an entity for a polymorphic link', async () => {
      const { create, load } = await project.scoped({ 'notes.yml': 'memo: { code: $LABEL }', 'teams.yml': 'red:' });
      const subject = await load<Team>('team__red');
      await create('note__memo', { subject });
      expect(await project.dataSource.manager.find(Note)).to.deep.equal([
        { code: 'memo_2', subjectType: 'Team', subjectId: subject.id },
      ]);
    });
  });
});

describe('the methods that write nothing', () => {
  const { build, attributes, identify, nameOf } = offlineFixtures(entities, 'fixtures');

  it('build an unsaved instance with unsaved parents, closing a cycle on itself', async () => {
    const jeremy = await build<Employee>('employee__jeremy', { name: 'Jay' });
    expect(jeremy).to.be.instanceOf(Employee).and.include({ name: 'Jay', email: 'jeremy@example.com' });
    expect(jeremy.division).to.be.instanceOf(Division).and.include({ name: 'Research', head: jeremy });
    expect([jeremy.id, jeremy.division!.id, jeremy.assets]).to.deep.equal([undefined, undefined, undefined]);
  });

  it('build with labels and with entities, saved or not', async () => {
    const division = new Division();
    const karl = await build<Employee>('employee__karl', { division, assets: ['projector'] });
    expect(karl.division).to.equal(division);
    expect(karl.assets[0]!.product.name).to.equal('Meeting-room projector');
  });

  it("give a fixture's own values as a plain object that is the caller's to change", async () => {
    expect(await attributes('asset__projector')).to.deep.equal({ serial: 'PJ-0014', inService: false });
    const own = offlineFixtures(club, { 'users.yml': 'ann: { settings: { theme: dark }, address: { city: Oslo } }' });
    (await own.attributes<any>('user__ann')).settings.theme = 'light';
    expect(await own.attributes('user__ann')).to.deep.equal({ settings: { theme: 'dark' }, address: { city: 'Oslo' } });
  });

  it("name a row by its entity and key, and nothing that is no fixture's", async () => {
    const id = await identify('vendor__acme');
    expect(await nameOf(Object.assign(new Vendor(), { id }))).to.equal('vendor__acme');
    for (const other of [Object.assign(new Division(), { id }), new Vendor(), { id }, null])
      expect(await nameOf(other as any)).to.equal(undefined);
  });

  it('ask for a label when given an entity', async () => {
    expect((await failureOf(build('vendors'), 'INVALID_ARGUMENT')).message).to.include('vendor__acme');
  });
});
