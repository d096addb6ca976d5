import { expect } from 'chai';
import { Column, Entity, ManyToOne, OneToMany, PrimaryGeneratedColumn } from 'typeorm';
import { failureOf } from '../support/failure';
import { offlineFixtures } from '../support/project';

@Entity()
class Weaver {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar') name!: string;
  @OneToMany(() => Rug, (rug) => rug.weaver, { lazy: true }) rugs!: Promise<Rug[]>;
}

@Entity()
class Rug {
  @PrimaryGeneratedColumn() id!: number;
  @Column('int') knots!: number;
  @ManyToOne(() => Weaver, (weaver) => weaver.rugs, { lazy: true, nullable: false }) weaver!: Promise<Weaver>;
}

describe('overrides of lazy relations', () => {
  const { build } = offlineFixtures([Weaver, Rug], { 'weavers.yml': 'ida: { name: Ida }' });

  it('take an entity, a label or a new row', async () => {
    const weaver: Weaver = await build(Weaver, { rugs: [{ knots: 80 }] });
    const rugs: Rug[] = [
      await build(Rug, { weaver }),
      await build(Rug, { weaver: 'ida' }),
      await build(Rug, { weaver: { name: 'Uma' } }),
    ];
    expect(await Promise.all(rugs.map(async (rug) => (await rug.weaver).name))).to.deep.equal([
      'Weaver 1',
      'Ida',
      'Uma',
    ]);
    expect((await weaver.rugs)[0]!.knots).to.equal(80);
  });

  it('refuse a misspelt key at any depth, and a value of the wrong type', async () => {
    await failureOf(build(Rug, { knot: 1 } as any), 'UNKNOWN_KEY');
    await failureOf(build(Rug, { weaver: { rugs: [{ knot: 1 }] } } as any), 'UNKNOWN_KEY');
    await failureOf(build(Rug, { knots: true } as any), 'INVALID_VALUE');
  });
});
