import { expect } from 'chai';
import { Asset, entities } from '../../examples/company/entities';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

onEachEngine('an entity whose list leads back to it', (engine) => {
  const project = useProject(engine, entities);

  it('can be the parent of a row that the application saves, whole or by its key', async () => {
    const { load } = await project.scoped('fixtures');
    const jeremy = await load('employee__jeremy');
    const [{ product, owner }] = jeremy.assets;
    expect(owner).to.equal(jeremy);
    const { manager } = project.dataSource;
    await manager.save(Object.assign(new Asset(), { serial: 'whole', product, owner }));
    await manager.save(manager.create(Asset, { serial: 'key', product: { id: product.id }, owner: { id: owner.id } }));
    const assets = await manager.findBy(Asset, { owner: { id: jeremy.id } });
    expect(assets.map(({ serial }) => serial)).to.include.members(['whole', 'key']);
  });

  it.skip("can be given to create(): TypeORM's copying of relations does not stop at a cycle");
});
