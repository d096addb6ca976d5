import { expect } from 'chai';
import { BeforeInsert, Column, CreateDateColumn, Entity, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { entities } from '../../examples/company/entities';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

onEachEngine('the statements of a load', (engine) => {
  const project = useProject(engine, entities);
  /** Without what opens the transaction, and the savepoints that make a load all or nothing. */
  const countOf = async (work: () => Promise<unknown>) =>
    (await project.statementsOf(work)).filter(
      (sql) => !/^(RELEASE|SAVEPOINT|START|BEGIN$|BEGIN;|SET LOCAL|SELECT FROM unnest)/.test(sql),
    ).length;

  it('are few for a graph that an earlier test rolled back', async () => {
    const { load, isolate } = project.fixtures('fixtures');
    await isolate(() => load('employee__jeremy'));
    // Elsewhere: an insert per table, the cycle's update and one read. MariaDB takes the inserts as one block.
    const expected = engine.family === 'postgres' ? 1 : engine.name === 'mariadb' ? 3 : 10;
    expect(await isolate(() => countOf(() => load('employee__jeremy')))).to.equal(expected);
  });

  if (engine.name === 'postgres' || engine.name === 'mariadb') {
    it('are two round trips for a whole test', async () => {
      const { load, isolate } = project.fixtures({
        'products.yml': 'pen: { name: Pen, price: 1 }',
        'assets.yml': 'red: { serial: R, product: pen }',
      });
      let asset;
      const test = () => isolate(async () => (asset = await load('asset__red')));
      await test();
      expect(await project.roundTripsOf(test)).to.equal(2);
      expect(asset.product.name).to.equal('Pen');
    });
  }

  if (engine.isServer) {
    it('are none for a test that leaves the database alone', async () => {
      const { isolate } = project.fixtures('fixtures');
      await isolate(() => undefined);
      expect(await project.roundTripsOf(() => isolate(() => undefined))).to.equal(0);
    });
  }

  it('are one query for a graph that an outer scope has loaded', async () => {
    const { load, isolate } = await project.scoped('fixtures');
    await load('employees');
    const statements = await isolate(() => project.statementsOf(() => load('employee__karl')));
    expect(statements).to.have.length(1);
  });

  it('do not grow with the number of records', async () => {
    const counts = [];
    for (const length of [200, 2000]) {
      const many = (line: (n: number) => string) => Array.from({ length }, (_, n) => line(n)).join('\n');
      const { loadAll, close } = await project.scoped({
        'products.yml': many((n) => `p${n}: { name: P, price: 1 }`),
        'assets.yml': many((n) => `a${n}: { serial: A, product: p${n}${n % 2 ? ', inService: no' : ''} }`),
      });
      counts.push(await countOf(loadAll));
      const rows = await project.query('SELECT count(DISTINCT "productId") AS n FROM assets WHERE "inService"');
      expect(Number(rows[0].n)).to.equal(length / 2);
      await close();
    }
    // PostgreSQL is also asked for its foreign keys and column types, and told to plan its checks again.
    expect(Math.max(...counts)).to.be.at.most(engine.name === 'postgres' ? 6 : 4);
  });

  it('write one join row for an entity that an override lists in two ways', async () => {
    const { load, create } = await project.scoped({
      'groups.yml': 'admins: { name: Admins }',
      'employees.yml': 'ann: { name: Ann, email: ann@example.com }',
    });
    const admins = await load('group__admins');
    const { groups } = await create('employee__ann', { groups: [admins, 'admins', admins] });
    expect(groups.map(({ name }) => name)).to.deep.equal(['Admins']);
  });
});

const seen: unknown[] = [];

@Entity()
class Shelf {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar', { nullable: true }) note: string;
}

@Entity()
class Crate {
  @PrimaryGeneratedColumn() id: number;
  @CreateDateColumn() packedAt: Date;
}

@Entity()
class Jar {
  @PrimaryGeneratedColumn() id: number;
  @Column('varchar') place: string;
  @ManyToOne(() => Shelf) shelf: Shelf;
  @ManyToOne(() => Crate) crate: Crate;

  @BeforeInsert() locate() {
    this.place = `${seen.length} on ${this.shelf?.id}`;
    seen.push(this.crate ? this.crate.packedAt instanceof Date : this.shelf.note);
  }
}

@Entity()
class Lid {
  static countShelves: () => Promise<number>;
  @PrimaryGeneratedColumn() id: number;
  @Column('int', { nullable: true }) shelves: number;
  @ManyToOne(() => Shelf) shelf: Shelf;

  @BeforeInsert() count() {
    if (this.shelf) return Lid.countShelves().then((count) => (this.shelves = count));
  }
}

onEachEngine('a listener that gives a promise for some rows only', (engine) => {
  const project = useProject(engine, [Shelf, Lid]);

  it('finds the parent saved when it first does', async () => {
    Lid.countShelves = () => project.dataSource.manager.count(Shelf);
    const { load } = await project.scoped({ 'shelves.yml': 'top:', 'lids.yml': 'loose:\nshelved: { shelf: top }' });
    await load('lid__loose');
    await load('lid__shelved');
    expect(await project.query('SELECT shelves FROM lid WHERE "shelfId" IS NOT NULL')).to.deep.equal([{ shelves: 1 }]);
  });
});

onEachEngine('a listener that does not wait', (engine) => {
  const project = useProject(engine, [Shelf, Crate, Jar]);
  const files = {
    'shelves.yml': 'top: { id: 3 }',
    'crates.yml': 'red:',
    'jars.yml': 'a: { shelf: top }\nb: { crate: red }',
  };
  beforeEach(() => (seen.length = 0));

  it('sees its parents as saved in every test, and what it sets is what is stored', async () => {
    const { load, isolate } = project.fixtures(files);
    for (const test of [0, 2, 4]) {
      await isolate(async () => {
        await load('jar__a');
        await load('jar__b');
        const places = (await project.query('SELECT place FROM jar ORDER BY place')).map(({ place }) => place);
        expect(places).to.deep.equal([`${test} on 3`, `${test + 1} on undefined`]);
      });
    }
    expect(seen).to.deep.equal([null, true, null, true, null, true]);
  });

  if (engine.family === 'postgres' || engine.name === 'mariadb') {
    it('costs one more round trip, to know that its row is missing', async () => {
      const { load, isolate } = project.fixtures(files);
      await isolate(() => load('jar__a'));
      expect(await isolate(() => project.roundTripsOf(() => load('jar__a')))).to.equal(2);
    });
  }
});
