import { expect } from 'chai';
import { Asset, type Employee, entities } from '../../examples/company/entities';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

onEachEngine('a loaded entity', (engine) => {
  const project = useProject(engine, entities);

  it('can be the parent of a row that the application saves, whole or by its key', async () => {
    const { load } = await project.scoped('fixtures');
    const jeremy = await load('employee__jeremy');
    const owner = jeremy.division.head;
    const [{ product }] = jeremy.assets;
    expect(owner).to.equal(jeremy);
    const { manager } = project.dataSource;
    await manager.save(Object.assign(new Asset(), { serial: 'whole', product, owner }));
    await manager.save(manager.create(Asset, { serial: 'key', product: { id: product.id }, owner: { id: owner.id } }));
    const assets = await manager.findBy(Asset, { owner: { id: jeremy.id } });
    expect(assets.map(({ serial }) => serial)).to.include.members(['whole', 'key']);
  });

  it('can be given to create() and JSON.stringify, as its lists do not point back', async () => {
    const { load } = await project.scoped({
      'employees.yml': 'kim: { name: Kim, email: kim, badge: { kim: { code: K } } }',
    });
    const kim = await load<Employee>('employee__kim');
    expect(project.dataSource.manager.create(Asset, { owner: kim }).owner!.badge!.code).to.equal('K');
    expect(JSON.parse(JSON.stringify(kim)).badge).to.deep.equal({ id: kim.badge!.id, code: 'K' });
  });

  it('has its implied parent when it is asked for, in any order', async () => {
    const { load } = await project.scoped('fixtures');
    const [jeremy, laptop] = await load<[Employee, Asset]>('employee__jeremy', 'asset__laptop');
    expect(laptop.owner).to.equal(jeremy);
  });
});
