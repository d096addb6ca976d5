// Follows every relative link of the Markdown files, and compiles every `ts` sample against the build.
import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';
import { readPage } from './markdown.mjs';
import { root, temporaryFolder, writeFiles } from './shell.mjs';

const docs = readdirSync(join(root, 'docs'))
  .filter((name) => name.endsWith('.md'))
  .map((name) => `docs/${name}`);
const names = ['README.md', 'CONTRIBUTING.md', 'examples/nestjs/README.md', ...docs];
const pages = new Map(names.map((name) => [name, readPage(join(root, name))]));

function brokenLinks() {
  return [...pages].flatMap(([name, { links }]) =>
    links.flatMap((link) => {
      if (/^[a-z]+:/.test(link)) return [];
      const [path, anchor] = decodeURI(link).split('#');
      const target = path ? resolve(root, dirname(name), path) : join(root, name);
      if (!existsSync(target)) return `${name}  ${link} leads to no file.`;
      const hasAnchor = !anchor || !target.endsWith('.md') || readPage(target).anchors.includes(anchor);
      return hasAnchor ? [] : `${name}  ${link} leads to no heading.`;
    }),
  );
}

function unlistedPages() {
  const { links } = pages.get('README.md');
  return docs.filter((name) => !links.includes(name)).map((name) => `README.md  It does not link to ${name}.`);
}

/** A project with the company in src/, in which the samples sit in test/. */
function companyProject() {
  const folder = temporaryFolder();
  cpSync(join(root, 'examples/company'), join(folder, 'src'), { recursive: true });
  writeFiles(folder, {
    'package.json': '{}',
    'test/entities.ts': "export * from '../src/entities';",
    'test/data-source.ts': "export * from '../src/data-source';",
    'test/fixtures.ts': `
      import { createFixtures } from 'typeorm-fixture-graph';
      import { dataSource } from './data-source';
      export const fixtures = createFixtures({ dataSource });
      export const { load, build, create } = fixtures;`,
    'node_modules/.keep': '',
  });
  symlinkSync(root, join(folder, 'node_modules/typeorm-fixture-graph'), 'junction');
  for (const name of readdirSync(join(root, 'node_modules')).filter((each) => !each.startsWith('.'))) {
    symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  return folder;
}

function compileErrors(samples) {
  const folder = companyProject();
  const byFile = new Map(samples.map((sample, index) => [`test/sample-${index}.ts`, sample]));
  writeFiles(folder, Object.fromEntries([...byFile].map(([file, { text }]) => [file, text])));
  const settings = {
    module: 'preserve',
    moduleDetection: 'force',
    target: 'es2023',
    lib: ['es2023'],
    types: ['node', 'mocha'],
    strict: true,
    experimentalDecorators: true,
    skipLibCheck: true,
    noEmit: true,
  };
  const { options } = ts.convertCompilerOptionsFromJson({ ...settings, typeRoots: ['node_modules/@types'] }, folder);
  // A sample that fills in FixtureNames would change the types of all the others.
  const isAlone = (file) => byFile.get(file).text.includes('declare module');
  const files = [...byFile.keys()];
  return [files.filter((file) => !isAlone(file)), ...files.filter(isAlone).map((file) => [file])]
    .map((group) => group.map((file) => join(folder, file)))
    .flatMap((group) => ts.getPreEmitDiagnostics(ts.createProgram(group, options)))
    .map(({ file, start, messageText }) => {
      const sample = file && byFile.get(relative(folder, file.fileName));
      const place = sample && `${sample.name}:${sample.line + file.getLineAndCharacterOfPosition(start).line}`;
      return `${place ?? file?.fileName}  ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
}

const samples = [...pages].flatMap(([name, { blocks }]) =>
  blocks.filter(({ language }) => /^(ts|typescript)$/.test(language)).map((block) => ({ name, ...block })),
);
const problems = [...brokenLinks(), ...unlistedPages(), ...compileErrors(samples)];
for (const problem of problems) console.error(problem);
console.log(`${pages.size} pages, ${samples.length} samples, ${problems.length} problems`);
process.exitCode = problems.length > 0 ? 1 : 0;
