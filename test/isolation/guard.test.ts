import { expect } from 'chai';
import { PGliteDriver } from 'typeorm-pglite';
import { guardTestDatabase, guardWrite } from '../../src/isolation/guard/guard';
import { failureOf } from '../support/failure';

// The guard reads options only, and never connects.
const guard = (options: any, allow?: string) => () => guardTestDatabase({ options }, allow, 'clear()');
const named = (database: string) => ({ type: 'postgres', database });

describe('the guard', () => {
  for (const name of [
    'test',
    'app_test',
    'appTest',
    'AppTests',
    'app-e2e',
    'appE2E',
    'CI_app',
    'app.spec',
    'app_test2',
  ]) {
    it(`accepts ${name}`, () => expect(guard(named(name))).not.to.throw());
  }

  for (const name of [
    'latest',
    'app',
    'contest',
    'special',
    'city',
    'testimonials',
    'Attestation',
    'pci',
    'équipeci',
  ]) {
    it(`refuses ${name}`, async () => {
      const error = await failureOf(guard(named(name)), 'UNSAFE_DATABASE');
      expect(error!.message).to.include(`allowDatabase: "${name}"`);
    });
  }

  it('accepts a database that is allowed by name, its worker copies, and no other', async () => {
    expect(guard(named('app'), 'app')).not.to.throw();
    expect(guard(named('app_fixture_worker_2'), 'app')).not.to.throw();
    await failureOf(guard(named('app2'), 'app'), 'UNSAFE_DATABASE');
  });

  it('accepts databases in memory', () => {
    const pglite = { type: 'postgres', driver: new PGliteDriver().driver };
    for (const options of [{ type: 'sqljs' }, { type: 'better-sqlite3', database: ':memory:' }, pglite]) {
      expect(guard(options)).not.to.throw();
    }
  });

  it("goes by a file's name and not by its folder", async () => {
    expect(guard({ type: 'better-sqlite3', database: 'data/app.test.db' })).not.to.throw();
    await failureOf(guard({ type: 'better-sqlite3', database: 'test/app.db' }), 'UNSAFE_DATABASE');
    await failureOf(guard({ type: 'sqljs', location: 'app.db', autoSave: true }), 'UNSAFE_DATABASE');
  });

  it('goes by the database that the driver will open, and never shows a password', async () => {
    const url = 'postgres://test:secret@localhost/app?application_name=test';
    for (const options of [
      { ...named('app_test'), url },
      { ...named('app_test'), extra: { connectionString: url } },
      { ...named('app_test'), replication: { master: { url }, slaves: [] } },
      { type: 'mysql', database: 'app_test', url },
      { type: 'mysql', database: 'app_test', extra: { database: 'app' } },
      { type: 'mysql', url: 'mysql://user:secret/test@localhost' },
    ]) {
      expect((await failureOf(guard(options), 'UNSAFE_DATABASE'))!.message).not.to.include('secret');
    }
  });

  it('needs allowDatabase for every write under NODE_ENV=production', async () => {
    const write = (allow?: string) => () => guardWrite({ options: named('app_test') as any }, allow, 'load()');
    expect(write()).not.to.throw();
    const { env } = process;
    process.env = { ...env, NODE_ENV: 'production' };
    try {
      await failureOf(write(), 'UNSAFE_DATABASE');
      await failureOf(guard({ type: 'sqljs' }), 'UNSAFE_DATABASE');
      expect(write('app_test')).not.to.throw();
    } finally {
      process.env = env;
    }
  });
});
