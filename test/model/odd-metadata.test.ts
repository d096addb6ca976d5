import { expect } from 'chai';
import {
  Column,
  Entity,
  JoinColumn,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  RelationId,
  Tree,
  TreeChildren,
  TreeParent,
  ViewColumn,
  ViewEntity,
} from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

@Entity('shops')
class Shop {
  @PrimaryColumn('int') id!: number;
  @Column('varchar') town!: string;
  @OneToMany('Sign', 'shop', { eager: true }) signs!: any[];
  @OneToMany('Aisle', 'nothing') aisles!: any[];
  @RelationId('aisles') aisleIds!: number[];
  @ManyToOne('Town', { eager: true, createForeignKeyConstraints: false })
  @JoinColumn({ name: 'town', referencedColumnName: 'name' })
  place!: any;
}

@ViewEntity('towns', { expression: 'SELECT DISTINCT town AS name FROM shops' })
class Town {
  @Column('varchar') name!: string;
}

@ViewEntity('signs', {
  expression: "SELECT id AS shop_id, 'open' AS word FROM shops UNION SELECT id, 'shut' FROM shops",
})
class Sign {
  @ViewColumn() word!: string;
  @ManyToOne(() => Shop) @JoinColumn({ name: 'shop_id' }) shop!: Shop;
}

@Entity('aisles')
@Tree('closure-table')
class Aisle {
  @PrimaryColumn('int') id!: number;
  @TreeChildren() parts!: Aisle[];
}

@Entity('bins')
class Bin {
  @PrimaryColumn('int') id!: number;
  @TreeParent() parent!: Bin;
}

onEachEngine('views with no key, and half a tree', (engine) => {
  const project = useProject(engine, [Shop, Town, Sign, Aisle, Bin]);

  it('give eager relations their rows, and a @RelationId of a relation with no inverse nothing', async () => {
    const { load } = await project.scoped({ 'shops.yml': 'a: { id: 1, town: Ely }\nb: { id: 2, town: Rye }' });
    const shops: any[] = await load(Shop);
    const shown = shops.map(({ place, signs, aisleIds }) => [
      place.name,
      signs.map(({ word }: Sign) => word).sort(),
      aisleIds,
    ]);
    expect(shown).to.deep.equal([
      ['Ely', ['open', 'shut'], undefined],
      ['Rye', ['open', 'shut'], undefined],
    ]);
  });

  it('load and clear, except for a record that lists children with no parent column', async () => {
    const { load, clear } = await project.scoped({
      'aisles.yml': 'a: { id: 1 }\nb: { id: 2, parts: [a] }',
      'bins.yml': 'top: { id: 1 }\nlow: { id: 2, parent: top }',
    });
    await load('aisle__a', 'bin__low');
    expect(await project.counts()).to.include({ aisles: 1, bins: 2 });
    await failureOf(load('aisle__b'), 'NOT_WRITABLE');
    await clear();
    expect(await project.counts()).to.deep.equal({});
  });
});
