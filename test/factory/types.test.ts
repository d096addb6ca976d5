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

// The compiler checks this file too: each @ts-expect-error fails `npm run typecheck` if its line compiles.
describe('the types of overrides', () => {
  const { build, createMany } = offlineFixtures([Weaver, Rug], { 'weavers.yml': 'ida: { name: Ida }' });

  it('give the entity with no type argument, and reach through lazy relations', async () => {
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

  it('refuse what the call refuses', async () => {
    // @ts-expect-error: a misspelt key
    await failureOf(build(Rug, { knot: 1 }), 'UNKNOWN_KEY');
    // @ts-expect-error: a misspelt key, two levels down
    await failureOf(build(Rug, { weaver: { rugs: [{ knot: 1 }] } }), 'UNKNOWN_KEY');
    // @ts-expect-error: knots is a number
    await failureOf(build(Rug, { knots: true }), 'INVALID_VALUE');
    // @ts-expect-error: the count is a number
    await failureOf(createMany(Rug, '2'), 'INVALID_ARGUMENT');
    // @ts-expect-error: a misspelt key, from a function
    await failureOf(
      createMany(Rug, -1, (index) => ({ knots: 1, knot: index })),
      'INVALID_ARGUMENT',
    );
    const typed: Promise<Rug[]> = createMany(Rug, -1, (index) => ({ knots: index, weaver: { name: 'Uma' } }));
    await failureOf(typed, 'INVALID_ARGUMENT');
  });
});
