import { expect } from 'chai';
import { type DataSource, EntitySchema } from 'typeorm';
import { createFixtures } from '../../src';
import { onEachEngine, onMysql, onPostgres, openDatabase } from '../support/engines';
import { folderWith } from '../support/folder';
import { heardWarnings } from '../support/heard-warnings';

const columns = { id: { type: 'int', primary: true, generated: true }, title: { type: 'varchar' } } as const;
const Ticket = new EntitySchema<any>({ name: 'Ticket', tableName: 'tickets', columns });

onEachEngine('resetIds', (engine) => {
  let dataSource: DataSource;
  let fixtures: any;
  const told = heardWarnings();
  const save = async () => (await dataSource.getRepository(Ticket).save({ title: 'New' })).id as number;
  const test = () => fixtures.isolate(async () => [await save(), await save()]);
  const open = (options = {}) =>
    createFixtures({
      dataSource,
      path: folderWith({ 'tickets.yml': 'old: {title: Old}' }),
      resetIds: true,
      ...options,
    });

  beforeEach(async () => {
    dataSource = await openDatabase(engine, [Ticket]);
    fixtures = open();
  });

  afterEach(async () => {
    await fixtures.close();
    await dataSource.destroy();
  });

  it("gives each test the same ids, past the fixtures' keys, also after a failure or a close()", async () => {
    const ids = await test();
    expect(ids[0]).to.equal((await fixtures.identify('ticket__old')) + 1);
    await fixtures.isolate(() => save().then(() => dataSource.query('SELECT * FROM nowhere'))).catch(() => undefined);
    expect(await test()).to.eql(ids);
    await fixtures.begin();
    await fixtures.committed(save);
    await fixtures.close();
    expect(await test()).to.eql(ids);
    expect(told).to.eql([]);
  });

  it("gives fixtures the same ids with ids: 'database'", async () => {
    fixtures = open({ ids: 'database' });
    const load = () => fixtures.isolate(async () => [(await fixtures.load('ticket__old')).id, await save()]);
    expect([await load(), await load(), await load()]).to.eql(Array(3).fill([1, 2]));
  });

  it('puts back the generators that no entity has', async () => {
    const key = { postgres: 'serial', mysql: 'int AUTO_INCREMENT', sqlite: 'integer' }[engine.family];
    const suffix = engine.family === 'sqlite' ? 'AUTOINCREMENT' : '';
    await dataSource.query(`CREATE TABLE audits (id ${key} PRIMARY KEY ${suffix}, note text)`);
    const next = { postgres: `nextval('"In''voices"')`, mariadb: "NEXTVAL(`In'voices`)" }[engine.name as string];
    if (next) await dataSource.query(`CREATE SEQUENCE ${dataSource.driver.escape("In'voices")} START WITH 500`);
    const draw = () =>
      fixtures.isolate(async () => {
        await dataSource.query("INSERT INTO audits (note) VALUES ('a')");
        const [{ id, number }] = await dataSource.query(`SELECT id, ${next ?? 500} AS number FROM audits`);
        return [id, Number(number)];
      });
    expect([await draw(), await draw(), await draw()]).to.eql(Array(3).fill([1, 500]));
    expect(told).to.eql([]);
  });

  if (engine.isServer)
    it('never goes below the id of a committed row', async () => {
      const { url } = dataSource.options as any;
      const insert = (table: string) => `INSERT INTO ${table} (title) VALUES ('Kept')`;
      await fixtures.isolate(async () => {
        await save();
        await (engine.family === 'mysql'
          ? onMysql(insert(`${dataSource.driver.database}.tickets`))
          : onPostgres(insert('tickets'), url));
        await save();
      });
      const [kept] = await dataSource.getRepository(Ticket).find();
      expect(await test()).to.eql([kept.id + 1, kept.id + 2]);
    });

  if (engine.family === 'mysql')
    it('says once that MySQL cannot do it inside an outer scope, and does it when that ends', async () => {
      const alone = await test();
      await fixtures.isolate(() => test().then(test));
      expect(told).to.have.length(1);
      expect(told[0]).to.contain('inside an outer scope').and.contain('MySQL');
      expect(await test()).to.eql(alone);
    });
  else
    it('works at any depth, and around committed()', async () => {
      const [first] = await test();
      await fixtures.isolate(async () => {
        await save();
        expect([await test(), await test()]).to.eql(Array(2).fill([first + 1, first + 2]));
        await fixtures.isolate(async () => {
          expect(await save()).to.equal(first + 1);
          expect([await test(), await test()]).to.eql(Array(2).fill([first + 2, first + 3]));
        });
        expect(await save()).to.equal(first + 1);
      });
      await fixtures.isolate(async () => {
        await fixtures.load('tickets');
        for (let round = 0; round < 2; round++)
          expect(await fixtures.isolate(() => fixtures.committed(save))).to.equal(first);
        expect(await test()).to.eql([first, first + 1]);
      });
      expect(await test()).to.eql([first, first + 1]);
      expect(told).to.eql([]);
    });
});
