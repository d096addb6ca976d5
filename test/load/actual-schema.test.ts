import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { trigger } from '../support/forum';
import { engines, onEachEngine, onPostgres } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const id = { type: Number, primary: true, generated: true } as const;
const text = { type: String, nullable: true } as const;
const parent = (target: string, name: string) => ({ type: 'many-to-one', target, joinColumn: { name } }) as const;
const Ward = new EntitySchema<any>({
  name: 'ward',
  columns: { id, name: text },
  relations: { chief: parent('medic', 'chief_id') },
});
const Medic = new EntitySchema<any>({
  name: 'medic',
  columns: { id, kind: text },
  relations: { ward: parent('ward', 'ward_id') },
});
const CYCLE = { 'wards.yml': 'east: { name: East, chief: ann }', 'medics.yml': 'ann: { kind: staff, ward: east }' };

onEachEngine('tables that differ from their entities', (engine) => {
  const project = useProject(engine, [Ward, Medic], { synchronize: false });
  async function createTables(ward: string, medic: string) {
    for (const table of ['ward', 'medic']) await project.query(`DROP TABLE IF EXISTS ${table}`);
    await project.query(`CREATE TABLE ward (id int PRIMARY KEY, name varchar(9), ${ward})`);
    await project.query(`CREATE TABLE medic (id int PRIMARY KEY, ${medic})`);
  }

  const NEEDS_WARD = "kind varchar(9), ward_id int, CHECK (kind = 'visitor' OR ward_id IS NOT NULL)";
  for (const [what, ward, medic] of [
    ['a CHECK needs one link', 'chief_id int', NEEDS_WARD],
    ['CHECKs need both links', 'chief_id int, CHECK (coalesce(chief_id, 0) > 0)', NEEDS_WARD],
    ['only the database has made one link NOT NULL', 'chief_id int NOT NULL', 'kind varchar(9), ward_id int'],
  ]) {
    it(`load a cycle from either end when ${what}`, async () => {
      await createTables(ward, medic);
      const { load, isolate } = project.fixtures(CYCLE);
      for (const name of ['ward__east', 'medic__ann', 'medic__ann']) {
        await isolate(async () => {
          await load(name);
          const sql = 'SELECT kind FROM ward w JOIN medic m ON m.id = w.chief_id AND m.ward_id = w.id';
          expect(await project.query(sql)).to.deep.equal([{ kind: 'staff' }]);
        });
      }
    });
  }

  it('use a default, and leave alone a computed column, that only the database has', async () => {
    const computed = 'ward_id int GENERATED ALWAYS AS (length(kind)) STORED';
    await createTables('chief_id int', `kind varchar(9) NOT NULL DEFAULT 'locum', ${computed}`);
    await (await project.scoped({ 'medics.yml': 'ann:' })).load('medic__ann');
    expect(await project.query('SELECT kind, ward_id FROM medic')).to.deep.equal([{ kind: 'locum', ward_id: 5 }]);
  });

  it('name the value that only the database requires', async () => {
    await createTables('chief_id int', 'kind varchar(9) NOT NULL, ward_id int');
    const { load } = await project.scoped({ 'medics.yml': 'ann:' });
    expect((await failureOf(load('medic__ann'), 'MISSING_VALUE')).message).to.include('has no kind');
  });

  if (engine.family === 'postgres') {
    it('refuse among many rows the text that a domain refuses in one', async () => {
      await project.query('CREATE DOMAIN short AS varchar(5)');
      await createTables('chief_id int', 'kind short, ward_id int');
      const lines = Array.from({ length: 150 }, (_, n) => `m${n}: { kind: ${n === 120 ? 'far-too-long' : 'ok'} }`);
      const { load } = await project.scoped({ 'medics.yml': lines.join('\n') });
      expect((await failureOf(load('medics'), 'DATABASE_ERROR')).fixture).to.equal('medic__m120');
    });
  }

  if (engine.name === 'postgres') {
    it('notice a trigger that another process adds between tests', async () => {
      await createTables('chief_id int', 'kind varchar(9), ward_id int');
      const { load, isolate } = project.fixtures({
        'wards.yml': 'east: { id: 3 }',
        'medics.yml': 'ann: { id: 3, kind: staff }',
      });
      const test = () => isolate(() => load('ward__east').then(() => load<any>('medic__ann')));
      await test();
      const statements = trigger('postgres', 'hire', 'AFTER INSERT', 'ward', 'INSERT INTO medic (id) VALUES (NEW.id)');
      await onPostgres(statements.join('; '), (project.dataSource.options as any).url);
      expect((await test()).kind).to.equal('staff');
    });
  }
});

onEachEngine(
  'MySQL outside strict mode',
  (engine) => {
    const project = useProject(engine, [Ward, Medic], { poolSize: 1 });

    it('refuses among several rows the NULL that it refuses in one', async () => {
      await project.query('ALTER TABLE medic MODIFY kind varchar(9) NOT NULL');
      await project.query("SET SESSION sql_mode = ''");
      const { load } = await project.scoped({ 'medics.yml': 'ann: { kind: staff }\nbob: { kind: null }' });
      expect((await failureOf(load('medics'), 'MISSING_VALUE')).fixture).to.equal('medic__bob');
    });
  },
  engines.filter(({ family }) => family === 'mysql'),
);

onEachEngine(
  'a key that the clock completes',
  (engine) => {
    const at =
      engine.family === 'postgres'
        ? ({ type: 'timestamptz', default: () => 'clock_timestamp()' } as const)
        : ({ type: 'datetime', precision: 6, default: () => 'CURRENT_TIMESTAMP(6)' } as const);
    const Visit = new EntitySchema<any>({ name: 'visit', columns: { at: { ...at, primary: true }, door: text } });
    const Stamp = new EntitySchema<any>({
      name: 'stamp',
      columns: { id },
      relations: { visit: parent('visit', 'visit_at') },
    });
    const project = useProject(engine, [Visit, Stamp]);

    it('tells rows apart by their microseconds, and gives the entity a Date', async () => {
      const { load } = await project.scoped({
        'visits.yml': `
          a: { door: a }
          b: { door: b }
          c: { door: c, at: 2024-01-01 10:00:00.000001 }
          d: { door: d, at: 2024-01-01 10:00:00.000002 }`,
        'stamps.yml': 'a: { visit: a }\nd: { visit: d }',
      });
      await load('visits');
      const [visits, stamps] = await load<any>('visits', 'stamps');
      expect(visits.map(({ door }) => door)).to.deep.equal(['a', 'b', 'c', 'd']);
      for (const visit of visits)
        expect(visit).to.deep.equal(await project.dataSource.manager.findOneBy(Visit, { door: visit.door }));
      expect(stamps.map(({ visit }) => visit.door)).to.deep.equal(['a', 'd']);
    });
  },
  engines.filter(({ isServer }) => isServer),
);
