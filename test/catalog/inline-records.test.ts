import { expect } from 'chai';
import { Employee, entities } from '../../examples/company/entities';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';
import { club } from './club';

const NESTED = `
  ann:
    name: Ann
    email: ann@example.com
    division:
      support: { name: Support, head: ann }
    badge:
      $LABEL: { code: '007' }
    assets:
      - mouse
      - dock:
          serial: $LABEL-1
          product: { usb_dock: { name: Dock, price: 9.50 } }
    groups:
      chess: { name: Chess }
      choir: { name: Choir }
  bob: { name: Bob, email: bob@example.com, division: support }`;

onEachEngine('inline records', (engine) => {
  const project = useProject(engine, entities);
  const files = { 'employees.yml': NESTED, 'assets.yml': 'mouse: { serial: M, product: usb_dock }' };

  it('stand alone, in a list among labels and in a map of several, at any depth', async () => {
    await (await project.scoped(files)).load('employee__ann');
    const relations = { division: { head: true }, badge: true, groups: true, assets: { product: true } };
    const order = { groups: { name: 'ASC' }, assets: { id: 'ASC' } } as const;
    const [ann, ...others] = await project.dataSource.manager.find(Employee, { relations, order });
    expect(others).to.deep.equal([]);
    expect([ann!.division!.name, ann!.division!.head!.name, ann!.badge!.code]).to.deep.equal(['Support', 'Ann', '007']);
    expect(ann!.groups.map(({ name }) => name)).to.deep.equal(['Chess', 'Choir']);
    expect(ann!.assets.map((asset) => `${asset.serial} ${asset.product.name}`)).to.have.members([
      'M Dock',
      'dock-1 Dock',
    ]);
  });

  it('load by name, with the link that their place states', async () => {
    const { load } = await project.scoped(files);
    expect(await load('product__usb_dock')).to.include({ name: 'Dock' });
    expect(await project.counts()).to.deep.equal({ products: 1 });
    expect((await load<any>('badge__ann')).employee.name).to.equal('Ann');
  });

  it('merge with the other parts of their record, which may say the same in other words', async () => {
    const { load } = await project.scoped({
      'products.yml': 'pen: { name: Pen }',
      'assets.yml': 'one: { serial: A, product: pen, inService: no }',
      'employees.yml': `
        ann:
          name: Ann
          email: a
          assets: { one: { inService: false, product: { product__pen: { price: 2 } } } }`,
    });
    await load('asset__one');
    const rows = await project.query(
      'SELECT p.name, p.price, e.email FROM assets a JOIN products p ON p.id = a."productId" JOIN employees e ON e.id = a."ownerId"',
    );
    expect(rows.map(({ name, price, email }) => [name, Number(price), email])).to.deep.equal([['Pen', 2, 'a']]);
  });
});

describe('inline records', () => {
  const faultOf = (employees: string, code: any, more = {}) =>
    failureOf(offlineFixtures(entities, { 'employees.yml': employees, ...more }).build('employee__ann'), code);

  it('give both places of two values for one key', async () => {
    const { message } = await faultOf('ann:\n  division:\n    it: { name: IT }', 'CONFLICT', {
      'divisions.yml': '\nsales: {}\nit:\n  name: Computing',
    });
    expect(message).to.match(
      /employees\.yml:3 {2}division__it\.name has one value here and another at .*divisions\.yml:3/,
    );
  });

  it('show the corrected YAML for attributes with no label', async () => {
    const { message } = await faultOf('ann:\n  division: { name: IT, employees: [ann] }', 'INVALID_REFERENCE');
    expect(message).to.include('    division:\n      some_label:\n        name: IT\n        employees: [ann]');
    expect((await faultOf('ann: { division: {} }', 'INVALID_REFERENCE')).message).to.include('needs a label');
  });

  it('show the corrected YAML for a list on a to-one relation', async () => {
    const labels = await faultOf('ann: { division: [it, hr] }', 'INVALID_REFERENCE');
    expect(labels.message).to.match(/Write:\n {4}division: it$/);
    const records = await faultOf('ann: { division: [{ it: { name: IT } }] }', 'INVALID_REFERENCE');
    expect(records.message).to.include('    division:\n      it:\n        name: IT');
  });

  it('may be the target of a polymorphic link', async () => {
    const { attributes, check } = offlineFixtures(club, {
      'notes.yml': 'n: { code: n, subject: { red (Team): { name: Red } } }',
    });
    expect(await check()).to.deep.equal([]);
    expect(await attributes('team__red')).to.deep.equal({ name: 'Red' });
  });

  it('nest 25 records deep', async () => {
    let yaml = '{ name: Root }';
    for (let depth = 0; depth < 25; depth++) yaml = `{ mentor: { u${depth}: ${yaml} } }`;
    let user = await offlineFixtures(club, { 'users.yml': `top: ${yaml}` }).build<any>('user__top');
    for (let depth = 0; depth < 25; depth++) user = user.mentor;
    expect(user.name).to.equal('Root');
  });
});
