import { expect } from 'chai';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';
import { entity, id, text } from './shop';

const int = { type: 'int' };
const time = { type: Date };
const optional = { type: 'int', nullable: true };

const CASES: Record<string, [columns: object, ...checks: string[]]> = {
  'a comparison with a create date': [{ made: { ...time, createDate: true }, ends: time }, 'ends > made'],
  'a comparison with a plain created_at': [{ ends: time, created_at: time }, 'ends > created_at'],
  'a comparison with a default': [{ low: { ...int, default: 50 }, high: int }, 'high >= low'],
  'a column that must lie between zero and another': [{ price: int, cut: int }, 'cut > 0', 'cut < price'],
  'two ordered columns in one short range': [{ low: int, high: int }, 'low between 1 and 5', 'high <= 5', 'low < high'],
  'a list that a range narrows': [{ size: int }, 'size in (1, 5, 9)', 'size > 2'],
  'negated ranges': [{ a: int, b: int, c: int }, 'not (a < 18)', 'b not between 1 and 9', 'not (c between 0 and 9)'],
  'negated lists and flags': [
    { kind: text(), flag: { type: Boolean }, a: int },
    "kind in ('a', 'b')",
    "kind not in ('a', 'c')",
    'not flag',
    'a not in (1, 2)',
  ],
  'a negated pair of conditions': [{ a: optional, b: optional }, 'not (a is null and b is null)'],
};

onEachEngine('create(Entity) under CHECKs', (engine) => {
  const cases = Object.entries(CASES).map(([title, [columns, ...checks]], index) => ({
    title,
    checks,
    table: `case${index}s`,
    Entity: entity(`Case${index}`, { id, ...columns }),
  }));
  const project = useProject(
    engine,
    cases.map(({ Entity, checks }) => {
      Entity.options.checks = checks.map((expression) => ({ expression }));
      return Entity;
    }),
  );

  for (const { title, checks, table, Entity } of cases)
    it(`meets ${title}`, async () => {
      // TypeORM makes no CHECKs on MySQL.
      if (engine.family === 'mysql')
        for (const check of checks) await project.query(`ALTER TABLE ${table} ADD CHECK (${check})`);
      const { createMany } = await project.scoped({}, { path: undefined });
      await createMany(Entity, 12);
      expect(await project.query(`SELECT id FROM ${table} WHERE ${checks.join(' AND ')}`)).to.have.length(12);
    });
});

onEachEngine(
  'create(Entity) with a unique BINARY column',
  (engine) => {
    const Token = entity('Token', { id, bytes: { type: 'binary', length: 16, unique: true } });
    const project = useProject(engine, [Token]);

    it('avoids the values that an earlier run has left', async () => {
      await project.fixtures({}, { path: undefined }).createMany(Token, 2);
      await project.fixtures({}, { path: undefined }).createMany(Token, 2);
      expect(await project.counts()).to.deep.equal({ tokens: 4 });
    });
  },
  engines.filter(({ family }) => family === 'mysql'),
);
