// Runs in a project that has installed the package.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const NAME = 'typeorm-fixture-graph';

require('typeorm');
const before = new Set(Object.keys(require.cache));
require(NAME);
const loaded = Object.keys(require.cache).filter((file) => !before.has(file));
const packageOf = (file) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(file)[1];

const CORE = [NAME, 'csv-parse', 'ejs', 'fastest-levenshtein', 'js-yaml', 'pluralize'];
const strangers = loaded.filter(
  (file) => !CORE.includes(packageOf(file)) || /dist\/(runners|cli|capture|cases)\//.test(file),
);
assert.deepEqual(strangers, [], 'The core loads a runner, the command line or an optional package.');
assert.ok(!process.moduleLoadList.includes('NativeModule test'), 'The core loads node:test.');

for (const optional of ['nock', 'vitest', '@playwright/test'])
  assert.throws(() => require.resolve(optional), { code: 'MODULE_NOT_FOUND' });

for (const entry of ['', '/mocha', '/jest', '/node-test', '/playwright', '/capture', '/cases']) {
  const imported = await import(NAME + entry);
  const required = Object.entries(require(NAME + entry));
  assert.ok(required.length > 0);
  for (const [name, value] of required) assert.equal(imported[name], value, `import and require differ on ${name}.`);
}
