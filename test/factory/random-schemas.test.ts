import { expect } from 'chai';
import fc from 'fast-check';
import { createFixtures } from '../../src';
import { onEachEngine, openDatabase } from '../support/engines';
import { entity, id, text } from './shop';

/** A column's options, and a CHECK in which `#` stands for it. */
const column = fc.oneof(
  fc.integer({ min: 1, max: 40 }).map((length) => ({ options: text(length) })),
  fc.integer({ min: 2, max: 30 }).map((length) => ({ options: text(30), check: `length(#) = ${length}` })),
  fc
    .integer({ min: -500, max: 500 })
    .map((low) => ({ options: { type: 'smallint' }, check: `# BETWEEN ${low} AND ${low + 90}` })),
  fc
    .integer({ min: 0, max: 4 })
    .map((scale) => ({ options: { type: 'decimal', precision: 4, scale }, check: '# > 0' })),
  fc.constantFrom(
    { options: { type: 'date' }, check: "# >= '2030-01-01'" },
    { options: text(), check: "# <> '' AND length(#) > 20" },
    { options: { type: 'bigint' } },
    { options: { type: Date } },
  ),
);
const fewValues = fc.constantFrom(
  { options: text(), check: "# IN ('red', 'it''s blue')" },
  { options: { type: 'int' }, check: '# = 4 OR # = 9' },
  { options: { type: 'boolean' } },
  { options: { type: 'simple-enum', enum: ['a', 'b'] } },
);
const table = fc.record({
  key: fc.constantFrom(id, text(12, { primary: true }), { type: 'int', primary: true }),
  columns: fc.array(fc.record({ column, isUnique: fc.boolean() }), { maxLength: 3 }),
  kind: fewValues,
  parents: fc.array(fc.record({ pick: fc.nat(), nullable: fc.boolean() }), { maxLength: 3 }),
  uniqueLinks: fc.constantFrom('none', 'first', 'all', 'with kind'),
});
type Table = typeof table extends fc.Arbitrary<infer Each> ? Each : never;

function entityOf({ key, columns, kind, parents, uniqueLinks }: Table, index: number) {
  const all: [string, { options: object; check?: string }][] = [
    ...columns.map(({ column }, at): any => [`c${at}`, column]),
    ['kind', kind],
  ];
  const links = (index > 0 ? parents : []).map(
    ({ pick, nullable }, at) => [`p${at}`, { type: 'many-to-one', target: `T${pick % index}`, nullable }] as const,
  );
  const names = links.map(([name]) => name);
  const linked = { none: [], first: names.slice(0, 1), all: names, 'with kind': [...names.slice(0, 1), 'kind'] }[
    uniqueLinks
  ];
  const uniques = [
    ...columns.flatMap(({ isUnique }, at) => (isUnique ? [[`c${at}`]] : [])),
    ...(names.length > 0 && linked.length > 0 ? [linked] : []),
  ];
  const checks = all.flatMap(([name, { check }]) => check?.replaceAll('#', name) ?? []);
  const schema = entity(
    `T${index}`,
    { id: key, ...Object.fromEntries(all.map(([name, { options }]) => [name, options])) },
    Object.fromEntries(links),
    {
      uniques: uniques.map((columns) => ({ columns })),
      checks: checks.map((expression) => ({ expression })),
    },
  );
  return { schema, checks, table: `t${index}s` };
}

onEachEngine('create(Entity) on random schemas', (engine) => {
  it('saves rows of every entity, and the same ones in the next scope', async () => {
    const property = fc.asyncProperty(fc.array(table, { minLength: 3, maxLength: 5 }), async (tables) => {
      const entities = tables.map(entityOf);
      const dataSource = await openDatabase(
        engine,
        entities.map(({ schema }) => schema),
      );
      const fixtures = createFixtures({ dataSource });
      try {
        // TypeORM makes no CHECKs on MySQL.
        for (const { table, checks } of engine.family === 'mysql' ? entities : [])
          for (const check of checks) await dataSource.query(`ALTER TABLE ${table} ADD CHECK (${check})`);
        for (const { schema } of entities) {
          const test = async () => {
            await fixtures.create(schema);
            await fixtures.createMany(schema, 4);
            const rows = await dataSource.manager.find(schema);
            expect(rows).to.have.length(5);
            return rows.map((row) => JSON.stringify({ ...row, id: undefined })).sort();
          };
          expect(await fixtures.isolate(test)).to.deep.equal(await fixtures.isolate(test));
        }
      } finally {
        await fixtures.close();
        await dataSource.destroy();
      }
    });
    await fc.assert(property, { seed: 17, numRuns: engine.family === 'sqlite' ? 12 : 3, endOnFailure: true });
  });
});
