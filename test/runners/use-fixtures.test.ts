import { expect } from 'chai';
import { projectWith, run, runners, testFile, type Runner } from './support';

const inMemory = { type: 'sqljs', synchronize: true };

const withTimeout = (runner: Runner, body: string) =>
  ({
    mocha: `it('times out', ${body}).timeout(100);`,
    jest: `it('times out', ${body}, 100);`,
    vitest: `it('times out', ${body}, 100);`,
    'node-test': `it('times out', { timeout: 100 }, ${body});`,
  })[runner];

const SKIPS = {
  mocha: "it('skips', async function () { await save('skipped'); this.skip(); });",
  jest: '',
  vitest: "it('skips', async (test) => { await save('skipped'); test.skip(); });",
  'node-test': "it('skips', async (test) => { await save('skipped'); test.skip(); });",
};

const PAIR = (it: string) => ['first', 'second'].map((name) => `${it}('${name} at once', () => sleep(100));`).join('');
const CONCURRENT = {
  mocha: '',
  jest: `describe('concurrent', () => { useFixtures(fixtures); ${PAIR('it.concurrent')} });`,
  vitest: `describe('concurrent', () => { useFixtures(fixtures); ${PAIR('it.concurrent')} });`,
  'node-test': `describe('concurrent', { concurrency: true }, () => { useFixtures(fixtures); ${PAIR('it')} });`,
};

const FAKE_TIMERS = { jest: 'jest', vitest: 'vi' };

const SUBTESTS = `it('has subtests', async (test) => {
  await save('parent');
  await test.test('first subtest', () => save('child'));
  await test.test('second subtest', () => has('parent shared'));
});`;

const suite = (runner: Runner) => `
  // node:test offers no way to tell which test a query comes from.
  const late = () => ${runner !== 'node-test'} && save('late').catch(() => {});
  describe('outer', () => {
    useFixtures(fixtures, 'note__shared');
    it('changes shared rows', async () => {
      await fixtures.load('note__own');
      await has('own shared');
      await dataSource.query('DELETE FROM note');
    });
    it('finds them as they were', () => has('shared'));
    it('leaves a scope open', () => save('a').then(fixtures.begin).then(() => save('b')));
    ${withTimeout(runner, "() => save('slow').then(() => sleep(400)).then(late)")}
    it('outlasts the test that timed out', () => sleep(500).then(() => has('shared')));
    ${SKIPS[runner]}
    ${runner === 'node-test' ? SUBTESTS : ''}
    it('commits', () => fixtures.committed(() => save('real').then(() => has('real shared'))));
    it('is clean after all that', () => has('shared'));
    describe('inner', () => {
      useFixtures(fixtures, 'note__inner');
      it('sees both suites', () => has('inner shared'));
    });
    describe('after the inner', () => it('sees the outer suite alone', () => has('shared')));
  });
  ${CONCURRENT[runner]}
  describe('sibling', () => {
    useFixtures(fixtures);
    ${FAKE_TIMERS[runner] ? `it('fakes its timers', () => (${FAKE_TIMERS[runner]}.useFakeTimers(), Promise.all([save('a'), save('b')])));` : ''}
    it('sees nothing of other suites', () => has(''));
  });
`;

for (const runner of runners) {
  describe(`useFixtures in ${runner}`, () => {
    let results: Record<string, string>;
    before(async () => (results = await run(runner, projectWith(testFile(runner, 'a', suite(runner)), inMemory))));
    const passes = (...titles: string[]) => titles.forEach((title) => expect(results[title], title).to.equal('passed'));

    it('loads the selectors for the suite, and carries no change over', () => {
      passes('changes shared rows', 'finds them as they were', 'sees nothing of other suites');
    });

    it('nests', () => passes('sees both suites', 'sees the outer suite alone'));

    it('loses only that test to a timeout, a skip or a scope left open', () => {
      expect(results['times out']).to.match(/time(d )?out|STACK_TRACE_ERROR/i);
      passes('outlasts the test that timed out', 'leaves a scope open', 'is clean after all that');
    });

    if (FAKE_TIMERS[runner]) it('works under fake timers', () => passes('fakes its timers'));

    it('lets a test commit', () => passes('commits'));

    if (runner === 'node-test') it('gives each subtest a scope', () => passes('has subtests', 'second subtest'));

    if (runner !== 'mocha') {
      it('refuses concurrent tests', () =>
        expect(results['second at once']).to.include('Two tests ran at the same time'));
    }
  });
}

describe('useFixtures in a set-up file', () => {
  const tests = "it('first', () => save('a').then(() => has('a shared'))); it('second', () => has('shared'));";
  const flags = {
    mocha: ['--file', 'each.cjs'],
    jest: ['--setupFilesAfterEnv', './each.cjs'],
    vitest: ['--config', 'vitest.config.mjs'],
    'node-test': [],
  };

  for (const runner of runners) {
    it(`covers every test of ${runner}`, async () => {
      const [each] = Object.values(testFile(runner, 'each', "useFixtures(fixtures, 'note__shared');"));
      const files = {
        ...testFile(runner, 'a', runner === 'node-test' ? `require('./each.cjs'); ${tests}` : tests),
        [runner === 'vitest' ? 'each.mjs' : 'each.cjs']: each,
        'vitest.config.mjs': "export default { test: { setupFiles: ['./each.mjs'] } };",
      };
      const results = await run(runner, projectWith(files, inMemory), ...flags[runner]);
      expect(results).to.eql({ first: 'passed', second: 'passed' });
    });
  }
});
