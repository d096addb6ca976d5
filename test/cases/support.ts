import { join } from 'node:path';
import { expect } from 'chai';
import { EntitySchema, type DataSource } from 'typeorm';
import { createFixtures, type FixtureError } from '../../src';
import { applyCase } from '../../src/cases';
import { engines, openDatabase, type TestEngine } from '../support/engines';
import { failureOf } from '../support/failure';
import { folderWith } from '../support/folder';

export class Team {
  declare id: number;
  declare name: string;
}

export class User {
  declare id: number;
  declare name: string;
  declare email: string | null;
  declare role: string;
  declare zip: string | null;
  declare team: Team | null;
}

const id = { type: Number, primary: true, generated: true } as const;
const entities = [
  new EntitySchema<Team>({ name: 'Team', target: Team, columns: { id, name: { type: String } } }),
  new EntitySchema<User>({
    name: 'User',
    target: User,
    columns: {
      id,
      name: { type: String },
      email: { type: String, nullable: true, unique: true },
      role: { type: String, default: 'member' },
      zip: { type: String, nullable: true },
    },
    relations: { team: { type: 'many-to-one', target: 'Team' } },
  }),
];

const files = {
  'teams.yml': 'red: { name: Red }\nblue: { name: Blue }',
  'users.yml': `
    ann: { name: Ann, team: red, zip: 01234 }
    admin: { name: Admin, role: admin }
    away: { name: Away, team: blue }
  `,
};

/** A database, and a scope around each test. Stubs need no particular engine, so they take the quickest. */
export function withCases(engine: TestEngine = engines.find(({ name }) => name === 'sqljs') ?? engines[0]) {
  const cases = {
    dataSource: undefined as unknown as DataSource,
    fixtures: undefined as unknown as ReturnType<typeof createFixtures>,
    apply: (text: string, locals = {}): Promise<any[]> =>
      applyCase(cases.fixtures, join(folderWith({ 'case.yml': text }), 'case.yml'), locals),
    async expectRefusal(text: string, locals: object, code: FixtureError['code'], line: number, message: string) {
      const error = await failureOf(cases.apply(text, locals), code);
      expect(error.message).to.include(`case.yml:${line}`).and.include(message);
      expect(error.file).to.match(/case\.yml$/);
      expect(error.line).to.equal(line);
    },
    /** Ends the test's scope, and opens another. */
    async endScope() {
      await cases.fixtures.rollback();
      await cases.fixtures.begin();
    },
  };
  before(async () => {
    cases.dataSource = await openDatabase(engine, entities);
    cases.fixtures = createFixtures({
      dataSource: cases.dataSource,
      path: folderWith(files),
      locals: { shared: 'ours' },
    });
  });
  beforeEach(() => cases.fixtures.begin());
  afterEach(() => cases.fixtures.rollback());
  after(async () => {
    await cases.fixtures.close();
    await cases.dataSource.destroy();
  });
  return cases;
}
