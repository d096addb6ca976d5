// Installs the package into new projects outside the checkout, and follows the README in each of them.
// Arguments narrow the projects: `npm run test:package -- 0.3 module`.
import assert from 'node:assert/strict';
import { cpSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { readPage } from './markdown.mjs';
import { pack, root, sh, temporaryFolder, writeFiles } from './shell.mjs';

const PROJECTS = [
  // First, because an install from git builds the package and takes longest.
  { type: 'module', typeorm: '1', typescript: '5', from: 'git' },
  { type: 'commonjs', typeorm: '0.3.20', typescript: '5.0', from: 'tarball' },
  { type: 'module', typeorm: '0.3', typescript: '6', from: 'tarball' },
  { type: 'commonjs', typeorm: '1', typescript: '6', from: 'tarball' },
].filter((project) => process.argv.slice(2).every((word) => Object.values(project).includes(word)));
assert.ok(PROJECTS.length > 0, 'No project matches the arguments.');

const { blocks } = readPage(join(root, 'README.md'));

async function checkTarball() {
  writeFiles(root, { 'dist/stale.js': '' });
  const tarball = await pack();
  assert.ok(!existsSync(join(root, 'dist/stale.js')), 'The build kept a file of an earlier one.');
  await sh(root, `npx publint run "${tarball}" --strict`);
  await sh(root, `npx attw "${tarball}" --exclude-entrypoints vitest`);
  // Vitest's own API is ESM only.
  await sh(root, `npx attw "${tarball}" --entrypoints vitest --profile esm-only`);
  return tarball;
}

/** What a reader has before the README begins: a TypeORM project, here the company. */
async function newProject({ type, typeorm, typescript }) {
  const folder = temporaryFolder();
  writeFiles(folder, {
    'package.json': JSON.stringify({ private: true, type }),
    'tsconfig.json': JSON.stringify({ compilerOptions: { experimentalDecorators: true, target: 'es2021' } }),
  });
  cpSync(join(root, 'fixtures'), join(folder, 'fixtures'), { recursive: true });
  for (const name of ['entities.ts', 'data-source.ts']) {
    cpSync(join(root, 'examples/company', name), join(folder, 'src', name));
  }
  await sh(folder, `npm install typeorm@${typeorm} reflect-metadata sql.js typescript@${typescript} @types/node@20`);
  return folder;
}

async function followReadme(folder, { from }, tarball) {
  for (const { language, text } of blocks) {
    const file = /^(?:#|\/\/) (\S+)\n/.exec(text)?.[1];
    if (language === 'ts') writeFiles(folder, { [file]: text });
    if (language === 'yaml') assertIsExcerpt(text, file);
  }
  const commands = blocks
    .filter(({ language }) => language === 'sh')
    .flatMap(({ text }) => text.split('\n'))
    // These are for the checkout, and .ci/run has them.
    .filter((command) => !command.startsWith('npm ci'))
    .map((command) =>
      from === 'git'
        ? command.replace(/\/path\/to\/checkout\S*/, `git+${pathToFileURL(root)}`)
        : command.replace('/path/to/checkout', dirname(tarball)),
    );
  let output = '';
  for (const command of commands) output += await sh(folder, command);
  assert.match(output, /\b3 passing/);
}

function assertIsExcerpt(text, file) {
  const squeezed = (yaml) => yaml.replace(/ +#/g, ' #');
  const excerpt = squeezed(text.slice(text.indexOf('\n') + 1));
  assert.ok(squeezed(readFileSync(join(root, file), 'utf8')).includes(excerpt), `The README misquotes ${file}.`);
}

/** The README's other way in: the set-up that `init` writes must run the same test. */
async function followInit(folder) {
  rmSync(join(folder, 'test/fixtures.ts'));
  await sh(folder, 'npx fixture-graph init');
  assert.match(await sh(folder, 'npx mocha --require tsx --require test/fixtures.ts test/*.test.ts'), /\b3 passing/);
}

async function checkProject(project, tarball) {
  const folder = await newProject(project);
  await followReadme(folder, project, tarball);
  await followInit(folder);
  cpSync(join(root, 'scripts/in-project'), folder, { recursive: true });
  await sh(folder, 'node check-imports.mjs');
  // The declarations of withFixtures refer to Playwright's own.
  await sh(folder, 'npm install @playwright/test');
  await sh(folder, 'node check-types.cjs');
}

const tarball = await checkTarball();
const waiting = [...PROJECTS];

async function checkWaiting() {
  for (let project; (project = waiting.shift());) {
    const name = `${project.type}, TypeORM ${project.typeorm}, TypeScript ${project.typescript}, from ${project.from}`;
    await checkProject(project, tarball).then(
      () => console.log(`Passed: ${name}`),
      (error) => {
        console.error(`Failed: ${name}`, error);
        process.exitCode = 1;
      },
    );
  }
}

await Promise.all([checkWaiting(), checkWaiting()]);
