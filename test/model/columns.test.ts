import { expect } from 'chai';
import { BeforeInsert, Column, Entity, JoinColumn, ManyToOne, PrimaryGeneratedColumn } from 'typeorm';
import { engines, onEachEngine, onPostgres, type TestEngine } from '../support/engines';
import { useProject } from '../support/project';
import { type ColumnCase, type ColumnCases, columnCases, extensionCases } from './column-cases';
import { expectSame } from './support';

const NO_LINKS = { friend: null, boss: null };

/** An entity with a column for each case, a nullable link to itself, and a NOT NULL one. */
function sampleEntity(cases: ColumnCases): any {
  @Entity('samples')
  class Sample {
    @PrimaryGeneratedColumn() id!: number;
    @Column('varchar') name!: string;
    @ManyToOne(() => Sample) friend!: Sample;
    @Column('int') bossId!: number;
    @ManyToOne(() => Sample) @JoinColumn({ name: 'bossId' }) boss!: Sample;
    @BeforeInsert() watch() {}
  }
  for (const [name, [options]] of Object.entries(cases)) Column({ ...options, nullable: true })(Sample.prototype, name);
  return Sample;
}

/** PGlite sends a Date in UTC and reads it back as local time, so its `save()` is given the local clock. */
function valueToSave(engine: TestEngine, [{ type }, , value]: ColumnCase) {
  return engine.name === 'pglite' && type === Date ? () => `'${(value as Date).toLocaleString('sv')}'` : value;
}

/** Every way in which a row reaches the database must store what `save()` stores, and give what `find()` gives. */
function provesColumns(engine: TestEngine, cases: ColumnCases, dataSourceOptions = {}) {
  const Sample = sampleEntity(cases);
  const project = useProject(engine, [Sample], dataSourceOptions);
  const names = Object.keys(cases);
  const values = names.map((name) => `  ${name}: ${cases[name]![1]}\n`).join('');
  const full = (label: string, links: string) => `${label}:\n  <<: [*values, { name: ${label}, ${links} }]\n`;
  const file = (records: string) => ({ 'samples.yml': `DEFAULTS: &values\n${values}${records}` });
  const storedIn = (row: any) => Object.fromEntries(names.map((name) => [name, row[name]]));
  const rowsNamed = (pattern: string) => project.query(`SELECT * FROM "samples" WHERE "name" LIKE '${pattern}'`);

  let saved: object;
  before(async () => {
    const { manager } = project.dataSource;
    await project.query(`INSERT INTO "samples" ("id", "name", "bossId") VALUES (-1, 'root', -1)`);
    const byHand = Object.fromEntries(names.map((name) => [name, valueToSave(engine, cases[name]!)]));
    const { id } = await manager.save(Object.assign(new Sample(), byHand, { name: 'saved', bossId: -1 }));
    saved = storedIn((await rowsNamed('saved'))[0]);
    await manager.delete(Sample, id);
  });

  async function expectRight(loaded: any[], count: number) {
    const rows = await rowsNamed('full%');
    expect(rows).to.have.length(count);
    for (const row of rows) expectSame(storedIn(row), saved);
    const found = new Map((await project.dataSource.manager.find<any>(Sample)).map((each) => [each.id, each]));
    for (const entity of loaded) {
      expect(entity).to.be.instanceOf(Sample);
      expectSame({ ...entity, ...NO_LINKS }, { ...found.get(entity.id), ...NO_LINKS });
    }
  }

  for (const [ids, hooks] of [
    ['stable', false],
    ['database', false],
    ['database', true],
  ] as const) {
    describe(`with ${ids} ids, ${hooks ? 'through' : 'without'} a hook`, () => {
      const scoped = (records: string) => project.scoped(file(records), { ids, hooks });

      it('stores one row, finds it on a second load, and stores it again after a rollback', async () => {
        const { load, rollback, begin } = await scoped(full('full', 'bossId: -1'));
        await expectRight([await load('sample__full')], 1);
        await expectRight([await load('sample__full')], 1);
        await rollback();
        await begin();
        await expectRight([await load('sample__full')], 1);
      });

      it('stores over a hundred rows at once, among rows that leave every column out', async () => {
        const pair = (_: unknown, n: number) =>
          `${full(`full${n}`, 'bossId: -1')}bare${n}: { name: bare, bossId: -1 }\n`;
        const { load } = await scoped(Array.from({ length: 52 }, pair).join(''));
        await expectRight(await load('samples'), 52);
        await expectRight(await load('samples'), 52);
        for (const row of await rowsNamed('bare'))
          expect(new Set(Object.values(storedIn(row)))).to.have.all.keys([null]);
      });

      it('stores rows inside a nullable cycle and a NOT NULL one', async () => {
        const { load } = await scoped(
          full('full1', 'bossId: -1, friend: full2') +
            full('full2', 'boss: full3, friend: full1') +
            full('full3', 'boss: full4') +
            full('full4', 'boss: full3'),
        );
        const first: any = await load('sample__full1');
        expect(first.friend.friend).to.equal(first);
        expect(first.friend.boss.boss.boss).to.equal(first.friend.boss);
        await expectRight([first, first.friend, first.friend.boss, first.friend.boss.boss], 4);
      });
    });
  }
}

onEachEngine('every column type', (engine) => provesColumns(engine, columnCases(engine)));

for (const [extension, cases] of Object.entries(extensionCases)) {
  describe(`the column types that come with ${extension}`, () => {
    const server = engines.find(({ name }) => name === 'postgres');
    if (!server) return void it.skip('needs a PostgreSQL server');
    before(`skip unless the server has ${extension}`, async function () {
      const { rowCount } = await onPostgres(`SELECT FROM pg_available_extensions WHERE name = '${extension}'`);
      if (rowCount === 0) this.skip();
    });
    describe('[postgres]', () => provesColumns(server, cases, { installExtensions: true }));
  });
}
