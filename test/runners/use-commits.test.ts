import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { engines, onEachEngine, onPostgres } from '../support/engines';
import { projectWith, run, runners, testFile } from './support';

const SUITES = `
  const committed = async () => {
    const client = new (require('pg').Client)(dataSource.options.url);
    await client.connect();
    const { rows } = await client.query('SELECT text FROM note ORDER BY 1').finally(() => client.end());
    return rows.map(({ text }) => text).join(' ');
  };
  const sees = async (texts) => require('node:assert').equal(await committed(), texts);
  useFixtures(fixtures, 'note__shared');
  describe('with commits', () => {
    useCommits(fixtures, 'note__inner');
    it('is seen from outside', async () => {
      await sees('inner shared standing');
      await dataSource.query("UPDATE note SET text = text || '!'");
      await sees('inner! shared! standing!');
    });
    it('fails', async () => {
      await dataSource.query('TRUNCATE note');
      throw new Error('on purpose');
    });
    describe('rolled back further in', () => {
      useFixtures(fixtures, 'note__own');
      it('commits nothing of its own', () => save('mine').then(() => has('inner mine own shared standing')));
    });
    describe('later', () => {
      it('starts afresh', () => sees('inner shared standing'));
    });
  });
  describe('ordinary', () => {
    it('is rolled back again', async () => {
      await save('mine');
      await has('mine shared standing');
      await sees('standing');
    });
  });
`;

const BROWSERLESS = `
  const { test: base, expect } = require('@playwright/test');
  const { fixtures, dataSource } = require('./setup.cjs');
  const test = require('typeorm-fixture-graph/playwright').withFixtures(base, fixtures);
  const texts = async () => (await dataSource.query('SELECT text FROM note ORDER BY 1')).map(({ text }) => text);
  test('changes everything', async ({ fixtures }) => {
    expect(dataSource.options.url).toContain('_fixture_worker_');
    await fixtures.load('note__own');
    await dataSource.query("DELETE FROM note WHERE text = 'standing'");
    expect(await texts()).toEqual(['own']);
  });
  test('sees none of that', async () => expect(await texts()).toEqual(['standing']));
`;

onEachEngine(
  'suites with real commits',
  (engine) => {
    let options: any;
    const query = async (sql: string) => (await onPostgres(sql, options.url)).rows;
    beforeEach(async () => {
      options = await engine.emptyDatabase();
      await query(
        "CREATE TABLE note (id serial PRIMARY KEY, text text UNIQUE); INSERT INTO note (text) VALUES ('standing')",
      );
    });

    for (const runner of runners) {
      it(`override an outer useFixtures under ${runner}, and leave the database as it was`, async () => {
        const flags = {
          mocha: ['-t', '30000'],
          jest: ['--testTimeout=30000'],
          vitest: ['--testTimeout=30000'],
          'node-test': [],
        };
        const { fails, ...others } = await run(
          runner,
          projectWith(testFile(runner, 'a', SUITES), options),
          ...flags[runner],
        );
        expect(fails).to.contain('on purpose');
        expect(Object.values(others)).to.eql(['passed', 'passed', 'passed', 'passed']);
        expect(await query('SELECT text FROM note')).to.eql([{ text: 'standing' }]);
        expect(await query("SELECT tablename FROM pg_tables WHERE schemaname = 'public'")).to.eql([
          { tablename: 'note' },
        ]);
      });
    }

    it("run under Playwright, in the worker's own database", async () => {
      const cwd = projectWith({ 'a.spec.cjs': BROWSERLESS }, options, { databasePerWorker: true });
      const command = ['node_modules/@playwright/test/cli.js', 'test', '--workers=1', '--reporter=line'];
      const copy = `${new URL(options.url).pathname.slice(1)}_fixture_worker_1`;
      const running = promisify(execFile)(process.execPath, command, { cwd, env: { ...process.env, TMPDIR: cwd } });
      const { stdout } = await running
        .catch((error) => error)
        .finally(() => onPostgres(`DROP DATABASE IF EXISTS ${copy} WITH (FORCE)`));
      expect(stdout).to.contain('2 passed');
    });
  },
  engines.filter(({ name }) => name === 'postgres'),
);
