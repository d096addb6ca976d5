import { expect } from 'chai';
import { EntitySchema } from 'typeorm';
import { onEachEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { offlineFixtures, useProject } from '../support/project';

const id = { type: Number, primary: true, generated: true } as const;
const parent = (target: string) => ({ type: 'many-to-one', target, joinColumn: { name: `${target}_id` } }) as const;
const entities = [
  new EntitySchema<any>({ name: 'country', columns: { id, code: { type: String }, name: { type: String } } }),
  new EntitySchema<any>({
    name: 'region',
    columns: { id, code: { type: String } },
    relations: { country: parent('country') },
  }),
  new EntitySchema<any>({
    name: 'rate',
    columns: { region_id: { type: Number, primary: true }, percent: { type: Number } },
    relations: { region: parent('region') },
  }),
];
const FILES = {
  'countries.yml': '_fixture: { match: code }\nde: { code: DE }\nfr: { id: 1, code: FR, name: France }',
  'regions.yml': `
    _fixture: { match: [country, code] }
    north: { country: de, code: N }
    south: { country: de, code: S }
    sea: { country: null, code: N }`,
  'rates.yml': 'north: { region: north, percent: 19 }',
};

onEachEngine('_fixture.match', (engine) => {
  const project = useProject(engine, entities);
  before(async () => {
    await project.query("INSERT INTO country (id, code, name) VALUES (1, 'DE', 'Germany')");
    await project.query("INSERT INTO region (id, code, country_id) VALUES (7, 'N', 1), (8, 'N', NULL)");
  });

  it('takes several keys, of which one may be a matched parent or null', async () => {
    const { load } = await project.scoped(FILES);
    const [north, south, sea] = await load<any>('regions');
    expect([north.id, sea.id, south.country.name]).to.deep.equal([7, 8, 'Germany']);
    expect(await project.counts()).to.deep.equal({ country: 1, region: 3 });
  });

  it("gives a child whose key is its parent's the key of the matched row, once", async () => {
    const { load, isolate } = project.fixtures(FILES);
    for (let test = 0; test < 3; test++) {
      await isolate(async () => {
        await load('rate__north');
        await load('rate__north');
        await project.fixtures(FILES).load('rate__north');
        expect(await project.query('SELECT region_id, percent FROM rate')).to.deep.equal([
          { region_id: 7, percent: 19 },
        ]);
      });
    }
  });

  it('still knows a row after the application has changed its values', async () => {
    const { load } = await project.scoped(FILES);
    await load('regions');
    await project.query("UPDATE region SET code = 'X'");
    expect((await load<any>('regions')).map(({ code }) => code)).to.deep.equal(['X', 'X', 'X']);
  });

  it("does not take another row for the fixture because it has the record's id", async () => {
    await failureOf((await project.scoped(FILES)).load('country__fr'), 'DATABASE_ERROR');
  });

  it('refuses two matching rows', async () => {
    const { load } = await project.scoped(FILES);
    await project.query("INSERT INTO country (id, code, name) VALUES (2, 'DE', 'Again')");
    expect((await failureOf(load('country__de'), 'CONFLICT')).message)
      .to.include('countries.yml:2')
      .and.include('2 rows');
  });
});

describe('check() of a file with match', () => {
  const codesOf = async (text: string) =>
    (await offlineFixtures(entities, { 'countries.yml': text }).check()).map(({ code, line }) => `${code} ${line}`);

  it('accepts a record that gives only the values to match by', async () => {
    expect(await codesOf('_fixture: { match: code }\nde: { code: DE }')).to.deep.equal([]);
  });

  it('reports an unknown key, a record without the value, and a setting of the wrong shape', async () => {
    expect(await codesOf('_fixture: { match: cdoe }\nde: { code: DE }')).to.deep.equal(['UNKNOWN_KEY 1']);
    expect(await codesOf('_fixture: { match: code }\nde: { name: Germany }')).to.deep.equal(['MISSING_VALUE 2']);
    expect(await codesOf('_fixture: { match: [] }\nde: { code: DE }')).to.deep.equal(['SYNTAX_ERROR 1']);
  });
});
