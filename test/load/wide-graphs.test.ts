import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

const LEVELS = Array.from({ length: 30 }, (_, level) => level);
const FIELDS = [...'abcdefgh'];

const entities = LEVELS.map(
  (level) =>
    new EntitySchema<any>({
      name: `Level${level}`,
      columns: {
        id: { type: 'int', primary: true, generated: true },
        ...Object.fromEntries(FIELDS.map((field) => [field, { type: 'int', default: level }])),
      },
      relations: level > 0 ? { above: { type: 'many-to-one', target: `Level${level - 1}` } } : {},
    }),
);
const files = Object.fromEntries(
  LEVELS.map((level) => [`level${level}.yml`, level > 0 ? 'one: { above: one }' : 'one:']),
);

onEachEngine(
  'a graph of many tables',
  (engine) => {
    const project = useProject(engine, entities);

    it('comes back whole, in statements that are not padded to the width of all its tables', async () => {
      const { load } = await project.scoped(files);
      // The first load inserts the rows, and the second only reads them.
      for (let round = 0; round < 2; round++) {
        const seen: number[] = [];
        const statements = await project.statementsOf(async () => {
          for (let each = await load('level29__one'); each; each = each.above) seen.unshift(each.h);
        });
        expect(seen).to.deep.equal(LEVELS);
        for (const sql of statements) expect(sql.split(', NULL').length).to.be.below(2500);
      }
    });
  },
  engines.filter(({ family }) => family === 'postgres'),
);
