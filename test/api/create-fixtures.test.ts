import { inspect } from 'node:util';
import { expect } from 'chai';
import { DataSource } from 'typeorm';
import { entities, Vendor } from '../../examples/company/entities';
import { createFixtures } from '../../src';
import { failureOf } from '../support/failure';

describe('createFixtures', () => {
  const dataSource = new DataSource({ type: 'sqljs', entities });

  it('suggests the nearest option for an unknown one', async () => {
    const error = await failureOf(() => createFixtures({ dataSource, paths: 'x' } as any), 'INVALID_OPTION');
    expect(error.message).to.include('Did you mean "path"?');
  });

  for (const options of [
    { dataSource: undefined },
    { ids: 'hash' },
    { startIdsFrom: 0 },
    { verbose: 9 },
    { now: 'soon' },
    { path: 3 },
  ]) {
    it(`refuses ${inspect(options)}`, async () => {
      const error = await failureOf(() => createFixtures({ dataSource, ...options } as any), 'INVALID_OPTION');
      expect(error.message).to.include(`option ${Object.keys(options)[0]} must be`);
    });
  }

  it('names the supported engines for another one', async () => {
    const other = new DataSource({ type: 'cockroachdb', timeTravelQueries: false, entities });
    const error = await failureOf(createFixtures({ dataSource: other }).load('vendors'), 'UNSUPPORTED_ENGINE');
    expect(error.message).to.match(/"cockroachdb"[^]*PostgreSQL, MySQL, MariaDB or SQLite/);
  });

  it('keeps the password out of a failure to connect', async () => {
    const closed = new DataSource({ type: 'postgres', url: 'postgres://me:hunter2@127.0.0.1:1/app_test', entities });
    const error = await failureOf(createFixtures({ dataSource: closed }).load('vendors'), 'CONNECTION_FAILED');
    expect(error.message).to.include('ECONNREFUSED');
    expect(inspect(error, { depth: 9 })).to.not.include('hunter2');
  });

  it('initialises a DataSource that an async function gives, and destroys only one that it initialised', async () => {
    const own = new DataSource({ type: 'sqljs', entities, synchronize: true });
    const first = createFixtures({ dataSource: async () => own });
    await Promise.all([first.load('vendors'), first.load('groups')]);
    const second = createFixtures({ dataSource: own });
    await second.load('products');
    await second.close();
    expect(await own.manager.count(Vendor)).to.equal(2);
    await first.close();
    expect(own.isInitialized).to.equal(false);
  });
});
