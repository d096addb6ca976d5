import { expect } from 'chai';
import { rootHooks } from '../../src/runners/mocha';
import { failureOf } from '../support/failure';
import { projectWith, run, testFile } from './support';

const hooks = {
  'hooks.cjs':
    "exports.mochaHooks = require('typeorm-fixture-graph/mocha').rootHooks(require('./setup.cjs').fixtures);",
};
const runWithHooks = (body: string, options: object = { type: 'sqljs', synchronize: true }) =>
  run('mocha', projectWith({ ...hooks, ...testFile('mocha', 'a', body) }, options), '--require', './hooks.cjs');

const SUITE = `
  const assert = require('node:assert');
  const codeOf = (work) => work.then(() => 'done', (error) => error.code);
  let late;

  describe('plain', () => {
    it('writes', () => fixtures.load('note__own').then(() => save('a')));
    it('takes done', (done) => void save('b').then(() => done()));
    it('retries', async function () {
      this.retries(1);
      await save('c');
      assert.equal(this.test.currentRetry(), 1);
    });
    it('finds the table empty', () => has(''));
  });
  describe('timeouts', () => {
    it('times out', function () {
      this.timeout(50);
      return (late = codeOf(sleep(150).then(() => save('late'))));
    });
    it('is not spoilt by the test before', async () => {
      assert.equal(await late, 'SCOPE_ENDED');
      await has('');
    });
    it('leaves a timer', () => void (late = codeOf(sleep(50).then(() => save('late')))));
    after(async () => assert.equal(await late, 'SCOPE_ENDED'));
  });
  describe('faults', () => {
    it('loses a write', async () => {
      const runner = dataSource.createQueryRunner();
      await runner.startTransaction();
      await runner.manager.save('note', { text: 'a' });
      await dataSource.query("UPDATE note SET text = 'b'");
      await runner.rollbackTransaction();
    });
    it('throws from a timer', (done) => void setTimeout(() => assert.fail('uncaught')));
  });
  describe('with useFixtures', () => {
    useFixtures(fixtures, 'note__shared');
    it('changes shared rows', () => dataSource.query('DELETE FROM note'));
    it('finds them as they were', () => has('shared'));
  });
  describe('seeded', () => {
    before(() => save('seed'));
    it('sees what a hook committed', () => has('seed'));
  });
  after(() => has('seed'));
`;

describe('rootHooks', () => {
  let results: Record<string, string>;
  before(async () => (results = await runWithHooks(SUITE)));

  it('rolls back each test, and lets nothing that a test left running through', () => {
    const failed = Object.keys(results).filter((title) => results[title] !== 'passed');
    expect(failed, JSON.stringify(results)).to.have.members(['times out', 'loses a write', 'throws from a timer']);
    expect(Object.keys(results)).to.have.length(12);
  });

  it('fails the test whose rollback found a fault, and goes on', () => {
    expect(results['loses a write']).to.include('A rollback took a write');
  });

  it('fails a test that cannot connect without running it, and goes on', async () => {
    const body = `
      const { connect } = dataSource.driver;
      dataSource.driver.connect = () => ((dataSource.driver.connect = connect), Promise.reject(new Error('away')));
      let runs = 0;
      beforeEach(() => void runs++);
      it('first', () => void runs++);
      it('second', () => require('node:assert').equal(runs, 1));`;
    const { first, second } = await runWithHooks(body);
    expect(first).to.include('away');
    expect(second).to.equal('passed');
  });

  it('stops the run at a database that is not for tests', async () => {
    const results = await runWithHooks("it('a', () => {});", { type: 'sqljs', location: 'app.db', autoSave: true });
    expect(Object.values(results)).to.have.length(1);
    expect(Object.values(results)[0]).to.include('does not look like a test database');
  });

  it('refuses what is not a set of fixtures', async () => {
    await failureOf(() => rootHooks(), 'INVALID_ARGUMENT');
    await failureOf(() => rootHooks({} as any), 'INVALID_ARGUMENT');
  });
});

describe('typeorm-transactional', () => {
  it('works inside a scope', async () => {
    const results = await runWithHooks(`
      const library = require('typeorm-transactional');
      library.initializeTransactionalContext({ storageDriver: 'ASYNC_LOCAL_STORAGE' });
      library.addTransactionalDataSource(dataSource);
      const { runInTransaction, runOnTransactionCommit } = library;
      it('commits and rolls back', async () => {
        await new Promise((committed) => runInTransaction(() => save('a').then(() => runOnTransactionCommit(committed))));
        await runInTransaction(async () => {
          await save('b');
          await fixtures.load('note__own');
          await runInTransaction(() => save('audit'), { propagation: 'REQUIRES_NEW' });
          throw new Error('gave up');
        }).catch(() => {});
        await has('a audit own');
      });
      it('leaves nothing', () => has(''));`);
    expect(results).to.eql({ 'commits and rolls back': 'passed', 'leaves nothing': 'passed' });
  });
});
