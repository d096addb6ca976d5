// Installs the peer, and puts a copy of our build beside it. A link would load the root's TypeORM, not the peer's.
const { execSync } = require('node:child_process');
const { cpSync, mkdirSync, symlinkSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '../..');
const copy = join(__dirname, 'node_modules/typeorm-fixture-graph');

execSync('npm ci --ignore-scripts --no-audit --no-fund --prefer-offline', { cwd: __dirname, stdio: 'inherit' });
for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(copy, name), { recursive: true });
// The peer brings older majors of some of our dependencies.
for (const name of Object.keys(require('../../package.json').dependencies)) {
  const link = join(copy, 'node_modules', name);
  mkdirSync(join(link, '..'), { recursive: true });
  symlinkSync(join(root, 'node_modules', name), link, 'junction');
}
