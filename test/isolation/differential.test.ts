import { expect } from 'chai';
import fc from 'fast-check';
import { EntitySchema } from 'typeorm';
import typeorm from '../../node_modules/typeorm/package.json';
import { PATIENCE } from '../../src/isolation/sandbox/claims';
import { engines, onEachEngine } from '../support/engines';
import { ActiveNoteSchema, failures, overlaps, roads } from './scenarios';
import { Note, insert, textsIn, useNotes } from './support';

onEachEngine('an application gets the same results with and without a scope', (engine) => {
  const context = useNotes(engine, [ActiveNoteSchema], engine.family === 'mysql' ? { multipleStatements: true } : {});

  for (const [name, scenario] of Object.entries({ ...roads, ...failures, ...overlaps })) {
    if (scenario.only && !scenario.only.includes(engine.family)) continue;
    it(name, async () => {
      const { dataSource, isolation } = context;
      const observe = async () => {
        const result = await scenario.run(dataSource, engine);
        dataSource.subscribers.length = 0;
        return { result, texts: (await textsIn(dataSource)).sort() };
      };
      await isolation.begin();
      const scoped = await observe();
      await isolation.rollback();
      expect(await textsIn(dataSource), 'rows after the scope').to.eql([]);
      if (scenario.leaves) expect(scoped.texts).to.eql(scenario.leaves);
      await isolation.close();
      if (engine.isServer || !scenario.overlaps) expect(scoped).to.eql(await observe());
    });
  }
});

const Pin = new EntitySchema<any>({
  name: 'pin',
  columns: { id: { type: Number, primary: true }, noteId: { type: Number } },
  relations: { note: { type: 'many-to-one', target: 'note', deferrable: 'INITIALLY DEFERRED' } },
});

onEachEngine(
  'a deferred constraint',
  (engine) => {
    const context = useNotes(engine, [Pin]);

    it('fails at the commit, with and without a scope', async function () {
      const { dataSource, isolation } = context;
      const observe = async () => {
        const seen: string[] = [];
        const attempt = (work) =>
          work.then(
            () => seen.push('done'),
            (error) => seen.push(error.name),
          );
        const pin = (id: number, mend: boolean) =>
          dataSource.transaction(async (manager) => {
            await manager.insert(Pin, { id, noteId: id });
            seen.push('inserted');
            if (mend) await manager.query(`INSERT INTO note (id, text) VALUES (${id}, '${id}')`);
          });
        await attempt(pin(1, true));
        await attempt(pin(2, false));
        await attempt(pin(3, true));
        await attempt(dataSource.manager.insert(Pin, { id: 4, noteId: 4 }));
        return [...seen, await dataSource.manager.count(Pin)];
      };
      await isolation.begin();
      const scoped = await observe();
      await isolation.close();
      const failed = 'QueryFailedError';
      expect(scoped).to.eql(['inserted', 'done', 'inserted', failed, 'inserted', 'done', failed, 2]);
      // By itself, that version cannot begin another transaction on SQLite after a COMMIT has failed.
      if (engine.family === 'sqlite' && typeorm.version === '0.3.20') this.skip();
      expect(await observe()).to.eql(scoped);
      await dataSource.query('DELETE FROM pin');
    });

    it('fails the load that breaks it', async () => {
      await context.isolation.begin();
      const load = context.isolation.atomically((session) => session.run({ sql: 'INSERT INTO pin VALUES (1, 1)' }));
      expect(await load.catch((error) => error.message)).to.match(/foreign key/i);
      expect(await context.dataSource.manager.count(Pin)).to.equal(0);
    });
  },
  engines.filter(({ family }) => family !== 'mysql'),
);

onEachEngine('random interleavings', (engine) => {
  const context = useNotes(engine);
  const actions = ['begin', 'begin', 'save', 'save', 'save', 'update', 'fail', 'commit', 'rollback', 'lone', 'load'];
  const steps = fc.array(fc.tuple(fc.nat(2), fc.constantFrom(...actions)), { minLength: 15, maxLength: 35 });

  /** Three runners take the steps in turn. Each touches only its own rows. */
  async function play(script: [number, string][]) {
    const { dataSource, isolation } = context;
    const actors = [0, 1, 2].map(() => ({ runner: dataSource.createQueryRunner(), levels: [[]] as any[][] }));
    const kept: any[] = [];
    const finish = async ({ runner, levels }, how: string) => {
      await runner[`${how}Transaction`]();
      const notes = levels.pop();
      if (how === 'commit') levels.at(-1).push(...notes);
    };
    for (const [index, [number, action]] of script.entries()) {
      const { runner, levels } = actors[number];
      const text = `${number} ${index}`;
      const own = levels.flat().at(-1);
      if (action === 'begin') await runner.startTransaction().then(() => levels.push([]));
      else if (action === 'save') levels.at(-1)!.push(await runner.manager.save(Note, { text, count: 0 }));
      else if (action === 'lone') kept.push(await dataSource.manager.save(Note, { text, count: 0 }));
      else if (action === 'load') {
        await isolation.atomically((session) =>
          session.run({ sql: `INSERT INTO note VALUES (${-1 - index}, '${text}', 0)` }),
        );
        kept.push({ id: -1 - index, text, count: 0 });
      } else if (action === 'update' && own) {
        await runner.manager.update(Note, own.id, { count: index });
        levels.at(-1)!.push({ ...own, count: index });
      } else if (action === 'fail') {
        const failing = runner.manager.transaction(async (manager) => {
          await manager.query(insert(text));
          await manager.query('SELECT nothing FROM note');
        });
        expect(await failing.catch((error) => error.message)).to.include('nothing');
      } else if (levels.length > 1 && action !== 'update') await finish(actors[number], action);
    }
    for (const [index, actor] of actors.entries()) {
      while (actor.levels.length > 1) await finish(actor, index === 1 ? 'commit' : 'rollback');
      kept.push(...actor.levels[0]);
      await actor.runner.release();
    }
    const expected = [...new Map(kept.map((note) => [note.text, note])).values()];
    expect(await dataSource.manager.find(Note)).to.have.deep.members(expected);
  }

  it('keep exactly the committed rows, with their keys, as PostgreSQL does without a scope', async () => {
    const { dataSource, isolation } = context;
    const usual = { ...PATIENCE };
    // Every step is awaited, so each wait would run out anyway.
    Object.assign(PATIENCE, { otherTables: 0, sameTable: 0 });
    const property = fc.asyncProperty(steps, async (script) => {
      await isolation.begin();
      await play(script).finally(() => isolation.rollback());
      expect(await textsIn(dataSource)).to.eql([]);
      // On MySQL, locks on the gaps between rows would make these steps wait for each other.
      if (engine.name === 'postgres') await play(script).finally(() => dataSource.query('DELETE FROM note'));
    });
    const numRuns = Number(process.env.TEST_RUNS ?? 25);
    await fc.assert(property, { seed: 3, numRuns }).finally(() => Object.assign(PATIENCE, usual));
  });
});
