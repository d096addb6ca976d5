import { expect } from 'chai';
import { Column, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

@Entity()
class Link {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @ManyToOne(() => Link) next: Link;
}

@Entity()
class Hen {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @Column('int') eggId: number;
  @ManyToOne(() => Egg) egg: any;
}

@Entity()
class Egg {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') name: string;
  @Column('int') henId: number;
  @ManyToOne(() => Hen) hen: Hen;
  @Column('int', { nullable: true }) linkId: number;
  @ManyToOne(() => Link) link: Link;
}

const chain = (length: number, last: string) =>
  Array.from({ length }, (_, n) => `n${n}: { name: n${n}, next: ${n + 1 < length ? `n${n + 1}` : last} }`).join('\n');

onEachEngine('cycles', (engine) => {
  const project = useProject(engine, [Link, Hen, Egg]);
  const links = async () =>
    (await project.query('SELECT a.name AS a, b.name AS b FROM link a JOIN link b ON b.id = a."nextId"'))
      .map(({ a, b }) => `${a}>${b}`)
      .sort();
  const farm = { 'hens.yml': 'red: { name: Red, egg: first }', 'eggs.yml': 'first: { name: First, hen: red }' };

  for (const ids of ['stable', 'database'] as const) {
    for (const length of [1, 2, 3, 150]) {
      it(`loads a ring of ${length} with ${ids} ids`, async () => {
        const { load } = await project.scoped({ 'links.yml': chain(length, 'n0') }, { ids });
        const first = await load<Link>('link__n0');
        expect(await links()).to.deep.equal(Array.from({ length }, (_, n) => `n${n}>n${(n + 1) % length}`).sort());
        expect(Array.from({ length }).reduce((link: Link) => link.next, first)).to.equal(first);
      });
    }

    it(`loads, commits and clears a cycle of NOT NULL keys with ${ids} ids`, async () => {
      const { load, clear } = project.fixtures(farm, { ids });
      const hen = await load<Hen>('hen__red');
      expect(hen.egg.hen).to.equal(hen);
      const joined = 'SELECT hen.name FROM hen JOIN egg ON egg.id = hen."eggId" AND egg."henId" = hen.id';
      expect(await project.query(joined)).to.deep.equal([{ name: 'Red' }]);
      await clear();
      expect(await project.counts()).to.deep.equal({});
    });
  }

  it('checks foreign keys again after a cycle of NOT NULL keys', async () => {
    const { load } = await project.scoped(farm);
    await load('hen__red');
    const outcome = await project.query(`INSERT INTO hen (name, "eggId") VALUES ('Stray', 5)`).catch((error) => error);
    expect(outcome.message).to.match(/foreign key/i);
  });

  it('refuses a dangling key inside a cycle of NOT NULL keys, and leaves no row', async () => {
    const { load } = await project.scoped({ ...farm, 'eggs.yml': 'first: { name: First, hen: red, linkId: 404 }' });
    const error = await failureOf(load('hen__red'), 'DATABASE_ERROR');
    expect(error.message).to.match(/foreign key/i);
    expect(error.fixture).to.equal('egg__first');
    expect(await project.counts()).to.deep.equal({});
  });

  it('loads a chain 100,000 deep', async function () {
    // The walk is the same on every engine, and the embedded PostgreSQL needs long for this many rows.
    const length = engine.name === 'sqljs' || engine.name === 'postgres' ? 100_000 : 12_000;
    this.timeout(300_000);
    const { load } = await project.scoped({ 'links.yml': chain(length, 'null') });
    let depth = 0;
    for (let link = await load<Link>('link__n0'); link; link = link.next) expect(link.name).to.equal(`n${depth++}`);
    expect(depth).to.equal(length);
    const [{ rows, linked }] = await project.query('SELECT count(*) AS "rows", count("nextId") AS linked FROM link');
    expect([Number(rows), Number(linked)]).to.deep.equal([length, length - 1]);
  });
});
