import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { ID_MODES } from '../model/support';
import { trigger } from '../support/forum';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { useProject } from '../support/project';

const id = { type: Number, primary: true, generated: true } as const;
const text = { type: String, nullable: true } as const;
const entity = (name: string, columns: any, relations: any = {}) => new EntitySchema<any>({ name, columns, relations });
const one = (target: string, name: string, type = 'one-to-one') => ({ type, target, joinColumn: { name } });

const entities = [
  entity(
    'customer',
    { id, name: text },
    {
      favourite: one('profile', 'favourite_id', 'many-to-one'),
      clubs: {
        type: 'many-to-many',
        target: 'club',
        joinTable: { name: 'joined', joinColumn: { name: 'customer_id' }, inverseJoinColumn: { name: 'club_id' } },
      },
    },
  ),
  entity('club', { id }),
  entity(
    'wallet',
    { customer_id: { type: Number, primary: true }, credit: { type: Number, default: 0 }, note: text },
    { customer: one('customer', 'customer_id') },
  ),
  entity('profile', { id, motto: text }, { customer: one('customer', 'customer_id') }),
  entity(
    'theme',
    { profile_id: { type: Number, primary: true }, colour: text },
    { profile: one('profile', 'profile_id') },
  ),
  entity(
    'digest',
    {
      customer_id: { type: Number, primary: true },
      kind: { type: String, primary: true, default: 'daily' },
      note: text,
    },
    { customer: one('customer', 'customer_id', 'many-to-one') },
  ),
  entity('counter', { name: { type: String, primary: true }, note: text }),
];
const FILES = {
  'customers.yml': 'ann: { name: Ann }\nbob: { name: Bob }',
  'wallets.yml': 'ann: { customer: ann, credit: 50 }',
  'profiles.yml': 'ann: { customer: ann, motto: Onwards }',
  'themes.yml': 'ann: { profile: ann, colour: teal }',
  'digests.yml': 'ann: { customer: ann, note: Stated }',
  'counters.yml': 'ann: { name: Ann, note: Stated }',
};
const MAKES = {
  wallet: "INSERT INTO wallet (customer_id, note) VALUES (NEW.id, 'Made')",
  profile: 'INSERT INTO profile (customer_id) VALUES (NEW.id)',
  counter: 'INSERT INTO counter (name) VALUES (NEW.name)',
  digest: 'INSERT INTO digest (customer_id) VALUES (NEW.id)',
  joined: 'INSERT INTO joined (customer_id, club_id) SELECT NEW.id, id FROM club',
};

for (const maker of ['a trigger', 'a subscriber']) {
  onEachEngine(`a row that ${maker} makes during a load`, (engine) => {
    const project = useProject(engine, entities);
    beforeEach(async () => {
      project.dataSource.subscribers.length = 0;
      await project.dataSource.synchronize(true);
      if (engine.family === 'postgres') await project.query('DROP FUNCTION IF EXISTS make CASCADE');
    });
    async function make(what: keyof typeof MAKES) {
      if (maker === 'a trigger') {
        for (const sql of trigger(engine.family, 'make', 'AFTER INSERT', 'customer', MAKES[what]))
          await project.query(sql);
        return;
      }
      project.dataSource.subscribers.push({
        afterInsert: ({ entity, manager, metadata }) =>
          metadata.name === 'customer'
            ? manager.query(MAKES[what].replace('NEW.id', entity.id).replace('NEW.name', `'${entity.name}'`))
            : undefined,
      });
    }

    for (const ids of ID_MODES) {
      it(`gets the stated values once and keeps its others, in the same load or a later one, with ${ids} ids`, async () => {
        await make('wallet');
        const { load, isolate } = project.fixtures(FILES, { ids });
        for (const first of ['wallet__ann', 'customer__ann', 'customer__ann', 'wallet__ann', 'wallet__ann']) {
          await isolate(async () => {
            await load(first);
            expect(await load('wallet__ann')).to.include({ credit: 50, note: 'Made' });
            await project.query('UPDATE wallet SET credit = 20');
            await load('wallet__ann');
            expect(await project.query('SELECT credit, note FROM wallet')).to.deep.equal([
              { credit: 20, note: 'Made' },
            ]);
          });
        }
      });

      it(`keeps its own id, which a child's key follows, with ${ids} ids`, async () => {
        await make('profile');
        const { load, isolate, identify } = project.fixtures(FILES, { ids });
        for (const first of ['theme__ann', 'customer__ann', 'theme__ann', 'theme__ann']) {
          await isolate(async () => {
            await load(first);
            const { profile } = await load<any>('theme__ann');
            expect(await project.query('SELECT id, motto FROM profile')).to.deep.equal([
              { id: profile.id, motto: 'Onwards' },
            ]);
            expect(await project.query('SELECT profile_id FROM theme')).to.deep.equal([{ profile_id: profile.id }]);
            expect(await identify('profile__ann')).to.equal(profile.id);
          });
        }
      });
    }

    it('gets its values again in each test when a suite has loaded its parent', async () => {
      await make('wallet');
      const { load, isolate } = await project.scoped(FILES);
      await load('customer__ann');
      for (let test = 0; test < 2; test++) expect(await isolate(() => load('wallet__ann'))).to.include({ credit: 50 });
      expect(await project.query('SELECT credit FROM wallet')).to.deep.equal([{ credit: 0 }]);
    });

    it('is found at a key that a default completes', async () => {
      await make('digest');
      await (await project.scoped(FILES)).load('digest__ann');
      expect(await project.query('SELECT kind, note FROM digest')).to.deep.equal([{ kind: 'daily', note: 'Stated' }]);
    });

    it('is found at a key that no link leads to', async () => {
      await make('counter');
      const { load } = await project.scoped(FILES);
      await load('customer__ann');
      await load('counter__ann');
      expect(await project.query('SELECT name, note FROM counter')).to.deep.equal([{ name: 'Ann', note: 'Stated' }]);
    });

    it("is told from the application's own row, which stays as it is", async () => {
      await make('counter');
      const { load } = await project.scoped(FILES);
      await project.query("INSERT INTO counter (name, note) VALUES ('Ann', 'Own')");
      await load('customer__bob');
      expect(await load('counter__ann')).to.include({ note: 'Own' });
    });

    it("does not make the application's row in a unique link a fixture", async () => {
      await make('wallet');
      const { load } = await project.scoped(FILES);
      const ann = await load<any>('customer__ann');
      await project.query(`INSERT INTO profile (customer_id, motto) VALUES (${ann.id}, 'Own')`);
      await failureOf(load('profile__ann'), 'DATABASE_ERROR');
      expect(await project.query('SELECT motto FROM profile')).to.deep.equal([{ motto: 'Own' }]);
    });

    it('is recognised by a later process, and left as it is', async () => {
      await make('profile');
      await project.fixtures(FILES).load('theme__ann');
      await project.query("UPDATE profile SET motto = 'Edited'");
      expect((await project.fixtures(FILES).load<any>('theme__ann')).profile.motto).to.equal('Edited');
      expect(await project.counts()).to.deep.equal({ customer: 1, profile: 1, theme: 1 });
    });

    it('may be a many-to-many row that a fixture lists too', async () => {
      await make('joined');
      const { load } = await project.scoped({ 'clubs.yml': 'chess:', 'customers.yml': 'ann: { clubs: chess }' });
      await load('club__chess');
      expect((await load<any>('customer__ann')).clubs).to.have.length(1);
      expect(await project.counts()).to.deep.equal({ customer: 1, club: 1, joined: 1 });
    });

    it('may be in a cycle with its parent', async () => {
      await make('profile');
      const { load, isolate } = project.fixtures({ ...FILES, 'customers.yml': 'ann: { favourite: ann }' });
      for (const name of ['customer__ann', 'profile__ann']) {
        await isolate(async () => {
          await load(name);
          const sql = 'SELECT motto FROM profile p JOIN customer c ON c.favourite_id = p.id AND p.customer_id = c.id';
          expect(await project.query(sql)).to.deep.equal([{ motto: 'Onwards' }]);
          expect(await project.counts()).to.deep.equal({ customer: 1, profile: 1 });
        });
      }
    });

    it('is found for each of many records', async () => {
      await make('wallet');
      const many = (line: (n: number) => string) => Array.from({ length: 250 }, (_, n) => line(n)).join('\n');
      const { loadAll } = await project.scoped({
        'customers.yml': many((n) => `c${n}: { id: ${n + 1} }`),
        'wallets.yml': many((n) => `w${n}: { customer: c${n}, credit: ${n + 1} }`),
      });
      await loadAll();
      const [{ n }] = await project.query(
        "SELECT count(*) AS n FROM wallet WHERE credit = customer_id AND note = 'Made'",
      );
      expect(Number(n)).to.equal(250);
    });
  });
}
