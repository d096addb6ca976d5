import { expect } from 'chai';
import { defaults, types } from 'pg';
import { EntitySchema } from 'typeorm';
import { engines, onEachEngine } from '../support/engines';
import { useProject } from '../support/project';

/** Each kind of value that a setting changes: as a key, as a link to that key, and as a plain column. */
const KEYS = {
  day: { column: { type: 'date' }, values: ['2024-05-04', '2024-05-05'] },
  big: { column: { type: 'bigint' }, values: ['5', '9007199254740993'] },
  price: { column: { type: 'decimal', precision: 10, scale: 2 }, values: ['1.50', '20.00'] },
  time: { column: { type: Date }, values: ['2024-05-04T23:30:00Z', '2024-05-05T00:30:00Z'] },
} as const;
const kinds = Object.keys(KEYS) as (keyof typeof KEYS)[];
const name = { type: String };

const parents = kinds.map(
  (kind) => new EntitySchema<any>({ name: kind, columns: { code: { ...KEYS[kind].column, primary: true }, name } }),
);
const Owner = new EntitySchema<any>({
  name: 'owner',
  columns: { id: { type: 'bigint', primary: true, generated: true }, name },
});
const Child = new EntitySchema<any>({
  name: 'child',
  columns: {
    id: { type: Number, primary: true },
    ...Object.fromEntries(kinds.map((kind) => [`plain_${kind}`, KEYS[kind].column])),
  },
  relations: Object.fromEntries([...kinds, 'owner'].map((target) => [target, { type: 'many-to-one', target }])) as any,
  relationIds: { ownerKey: { relationName: 'owner' }, bigKey: { relationName: 'big' } },
});

const record = (at: number) =>
  kinds.map((kind) => `${kind}: n${at}, plain_${kind}: ${KEYS[kind].values[at]}`).join(', ');
const FILES = {
  ...Object.fromEntries(
    kinds.map((kind) => [
      `${kind}.yml`,
      KEYS[kind].values.map((code, at) => `n${at}: { code: ${code}, name: N }`).join('\n'),
    ]),
  ),
  'owner.yml': 'ann: { name: Ann }',
  'child.yml': [0, 1].map((at) => `c${at}: { id: ${at + 1}, owner: ann, ${record(at)} }`).join('\n'),
};

const parsing = (own: Record<number, (text: string) => unknown>) => ({
  extra: { types: { getTypeParser: (type, format) => own[type] ?? types.getTypeParser(type, format) } },
});
const { INT4, INT8, NUMERIC, DATE, TIMESTAMP } = types.builtins;
const SETTINGS = {
  postgres: {
    parseInt8: { parseInt8: true },
    'parsers that give numbers': parsing({ [INT8]: Number, [NUMERIC]: parseFloat }),
    'parsers that give text': parsing({ [INT4]: String, [DATE]: String, [TIMESTAMP]: String }),
    'parsers that give objects': parsing({
      [NUMERIC]: (digits) => ({ digits }),
      [DATE]: (day) => new Date(`${day}T20:00:00-10:00`),
    }),
  },
  mysql: {
    'a timezone in the far east': { timezone: '+13:00' },
    'a timezone in the far west': { timezone: '-11:00' },
    dateStrings: { dateStrings: true, timezone: 'Z' },
    'big numbers as numbers': { supportBigNumbers: false, extra: { decimalNumbers: true } },
    'only the biggest numbers as text': { bigNumberStrings: false },
  },
};

for (const family of ['postgres', 'mysql'] as const)
  for (const [title, options] of Object.entries(SETTINGS[family]))
    onEachEngine(
      `a DataSource with ${title}`,
      (engine) => {
        const project = useProject(engine, [...parents, Owner, Child], options);
        // The option is kept by pg for the whole process.
        after(() => void ((defaults as any).parseInt8 = false));
        const stored = async () => {
          const text = family === 'mysql' ? 'CHAR' : 'text';
          const cells = kinds.flatMap((kind) => [`"${kind}Code"`, `plain_${kind}`]);
          const list = cells.map((cell, at) => `CAST(${cell} AS ${text}) AS c${at}`);
          return project.query(`SELECT ${list.join(', ')} FROM child ORDER BY id`);
        };

        it('stores what save() does, and gives what find() does, in test after test', async () => {
          const { manager } = project.dataSource;
          const { isolate, load, identify } = project.fixtures(FILES);
          const saved = await isolate(async () => {
            for (const at of [0, 1]) {
              const child = { id: at + 1 };
              for (const kind of kinds) {
                const code = kind === 'time' ? new Date(KEYS.time.values[at]) : KEYS[kind].values[at];
                await manager.insert(kind, { code, name: 'N' });
                Object.assign(child, { [kind]: { code }, [`plain_${kind}`]: code });
              }
              await manager.save(Child, child);
            }
            return stored();
          });
          const relations = Object.fromEntries([...kinds, 'owner'].map((kind) => [kind, true]));
          for (let test = 0; test < 3; test++)
            await isolate(async () => {
              const loads = [await load('child'), await load('child')];
              const found = await manager.find(Child, { relations, order: { id: 'ASC' } });
              expect(loads).to.eql([found, found]);
              expect(await stored()).to.eql(saved);
              expect(await identify('owner__ann')).to.equal(found[0].owner.id);
              for (const kind of ['day', 'big', 'price'])
                expect(await identify(`${kind}__n1`), kind).to.eql(found[1][kind].code);
            });
        });
      },
      engines.filter((engine) => engine.isServer && engine.family === family),
    );
