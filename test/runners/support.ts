import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { folderWith } from '../support/folder';

export type Runner = 'mocha' | 'jest' | 'vitest' | 'node-test';
export const runners: Runner[] = ['mocha', 'jest', 'vitest', 'node-test'];

const root = resolve(__dirname, '../..');

const NODE_REPORTER = `
  module.exports = async function* (events) {
    const tests = [];
    for await (const { type, data } of events) {
      if (!['test:pass', 'test:fail'].includes(type) || data.details.type === 'suite' || data.skip) continue;
      tests.push([data.name, type === 'test:pass' ? 'passed' : String(data.details.error.cause?.message ?? data.details.error.message)]);
    }
    yield JSON.stringify(tests);
  };
`;

/** A project with the built package installed, and a module \`./setup.cjs\` with fixtures on these options. */
export function projectWith(files: Record<string, string>, options: object, fixturesOptions = {}) {
  const folder = folderWith({
    'package.json': '{ "jest": { "transform": {}, "testMatch": ["**/*.test.cjs"] } }',
    'reporter.cjs': NODE_REPORTER,
    'fixtures/note.yml': 'shared: { text: shared }\ninner: { text: inner }\nown: { text: own }',
    'setup.cjs': `
      const { DataSource, EntitySchema } = require('typeorm');
      const { createFixtures } = require('typeorm-fixture-graph');
      const columns = { id: { type: Number, primary: true, generated: true }, text: { type: String, unique: true } };
      const entities = [new EntitySchema({ name: 'note', columns })];
      const dataSource = new DataSource({ ...${JSON.stringify(options)}, entities });
      exports.dataSource = dataSource;
      exports.fixtures = createFixtures({ dataSource, ...${JSON.stringify(fixturesOptions)} });
      exports.save = (text) => dataSource.manager.save('note', { text });
      exports.sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));
      exports.has = async (texts) => {
        const notes = await dataSource.manager.find('note', { order: { text: 'ASC' } });
        require('node:assert').equal(notes.map(({ text }) => text).join(' '), texts);
      };
    `,
    ...files,
  });
  const modules = join(folder, 'node_modules');
  mkdirSync(modules);
  for (const name of readdirSync(join(root, 'node_modules')).filter((name) => !name.startsWith('.'))) {
    symlinkSync(join(root, 'node_modules', name), join(modules, name), 'junction');
  }
  for (const name of ['dist', 'package.json']) {
    cpSync(join(root, name), join(modules, 'typeorm-fixture-graph', name), { recursive: true });
  }
  return folder;
}

/** A test file for this runner, in which `describe`, `it`, `useFixtures` and the exports of the set-up are known. */
export function testFile(runner: Runner, name: string, body: string) {
  const names = '{ dataSource, fixtures, save, sleep, has }';
  if (runner === 'vitest') {
    const head = `import { describe, it, vi } from 'vitest'; import { useCommits, useFixtures } from 'typeorm-fixture-graph/vitest';
      import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);`;
    return { [`${name}.test.mjs`]: `${head} const ${names} = require('./setup.cjs');\n${body}` };
  }
  const head = runner === 'node-test' ? "const { describe, it } = require('node:test');" : '';
  const hooks = `const { useCommits, useFixtures } = require('typeorm-fixture-graph/${runner}');`;
  return { [`${name}.test.cjs`]: `${head} ${hooks} const ${names} = require('./setup.cjs');\n${body}` };
}

/** Runs the real runner, which must exit by itself. Gives "passed" or the failure's message for each test. */
export async function run(runner: Runner, cwd: string, ...flags: string[]): Promise<Record<string, string>> {
  const files = readdirSync(cwd).filter((name) => name.includes('.test.'));
  const report = join(cwd, 'report.json');
  const command = {
    mocha: ['node_modules/mocha/bin/mocha.js', '-R', 'json', '-O', `output=${report}`, ...flags, ...files],
    jest: ['node_modules/jest/bin/jest.js', '--json', `--outputFile=${report}`, '--cacheDirectory=.cache', ...flags],
    vitest: ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json', `--outputFile=${report}`, ...flags],
    'node-test': [
      '--test',
      '--test-reporter=./reporter.cjs',
      `--test-reporter-destination=${report}`,
      ...flags,
      ...files,
    ],
  }[runner];
  const env = { ...process.env, TMPDIR: cwd, MOCHA_WORKER_ID: undefined };
  await new Promise((done, fail) =>
    execFile(process.execPath, command, { cwd, env, timeout: 50_000 }, (error) =>
      error?.killed ? fail(error) : done(0),
    ),
  );
  const result = JSON.parse(readFileSync(report, 'utf8'));
  if (runner === 'node-test') return Object.fromEntries(result);
  if (runner === 'mocha') {
    return Object.fromEntries(
      [...result.passes, ...result.failures].map(({ title, err }) => [title, err.message ?? 'passed']),
    );
  }
  return Object.fromEntries(
    result.testResults.flatMap(({ assertionResults, message, name }) => [
      ...(assertionResults.length === 0 ? [[name, message]] : []),
      ...assertionResults
        .filter(({ status }) => status === 'passed' || status === 'failed')
        .map(({ title, failureMessages }) => [title, failureMessages?.[0] ?? 'passed']),
    ]),
  );
}
