import { expect } from 'chai';
import { hash } from 'node:crypto';
import { EntitySchema } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

const Plan = new EntitySchema<any>({
  name: 'Plan',
  tableName: 'plans',
  columns: { id: { type: 'int', primary: true, generated: true }, name: { type: 'varchar' } },
});
const FILES = { 'plans.yml': 'basic: {name: Basic}\ngold: {name: Gold}' };

/** A cache outside the database, which the application keeps other things in too. */
function outsideCache(keyOfQuery: (query: string) => string) {
  const entries = new Map<string, any>([['session', 'kept']]);
  const keyOf = ({ identifier, query }: any) => identifier || keyOfQuery(query);
  const provider = () => ({
    connect: async () => {},
    disconnect: async () => {},
    synchronize: async () => {},
    getFromCache: async (wanted: any) => entries.get(keyOf(wanted)),
    storeInCache: async (entry: any) => void entries.set(keyOf(entry), entry),
    isExpired: ({ time, duration }: any) => time + duration < Date.now(),
    clear: async () => entries.clear(),
    remove: async (keys: string[]) => keys.forEach((key) => entries.delete(key)),
  });
  return { cache: { provider }, entries };
}

const CACHES: Record<string, () => { cache: unknown; entries?: Map<string, unknown> }> = {
  'in a table': () => ({ cache: true }),
  'outside the database': () => outsideCache((query) => query),
  'with keys of its own': () => outsideCache((query) => hash('sha1', query)),
};

for (const [kind, make] of Object.entries(CACHES)) {
  onEachEngine(`a query cache ${kind}`, (engine) => {
    const { cache, entries } = make();
    const project = useProject(engine, [Plan], { cache });
    afterEach(() => expect(entries?.get('session')).to.equal(entries && 'kept'));

    for (const id of [undefined, 'plans']) {
      describe(id ? 'for a query with an id' : 'for a query with no id', () => {
        const names = async () => {
          const options = { cache: id ? { id, milliseconds: 60_000 } : 60_000, order: { name: 'ASC' } } as const;
          return (await project.dataSource.manager.find(Plan, options)).map(({ name }) => name).join();
        };

        for (const way of ['isolate', 'committed'] as const) {
          it(`serves the rows of one ${way}() neither to the next nor afterwards`, async () => {
            const fixtures = project.fixtures(FILES);
            expect(await names()).to.equal('');
            for (const name of ['Basic', 'Gold']) {
              await fixtures[way](async () => {
                await fixtures.load(`plan__${name.toLowerCase()}`);
                expect(await names()).to.equal(name);
              });
            }
            await fixtures.close();
            expect(await names()).to.equal('');
          });

          it(`keeps ${way}() apart from the scope around it`, async () => {
            await project.query('DELETE FROM "query-result-cache"').catch(() => undefined);
            const fixtures = await project.scoped(FILES);
            await fixtures.load('plan__basic');
            expect(await names()).to.equal('Basic');
            await fixtures[way](async () => {
              await fixtures.load('plan__gold');
              expect(await names()).to.equal('Basic,Gold');
            });
            expect(await names()).to.equal('Basic');
            await fixtures.rollback();
            expect(await names()).to.equal('');
          });
        }

        it('still caches within a test, until the application removes the entry', async () => {
          const fixtures = await project.scoped(FILES);
          await fixtures.load('plan__basic');
          await names();
          await fixtures.load('plan__gold');
          expect(await names()).to.equal('Basic');
          if (!id) return;
          await project.dataSource.queryResultCache!.remove([id]);
          expect(await names()).to.equal('Basic,Gold');
        });
      });
    }
  });
}
