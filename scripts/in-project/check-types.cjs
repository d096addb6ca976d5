// Runs in a project that has installed the package, with that project's compiler.
const { writeFileSync } = require('node:fs');
const ts = require('typescript');
const { name, exports: entries } = require('typeorm-fixture-graph/package.json');

const imports = Object.keys(entries)
  .filter((entry) => entry !== './package.json')
  .map((entry, index) => `export * as entry${index} from '${name}${entry.slice(1)}';\n`);
writeFileSync('entries.mts', imports.join(''));
writeFileSync('entries.cts', imports.filter((line) => !line.includes('/vitest')).join(''));

const README = ['test/fixtures.ts', 'test/employee.test.ts'];
const MODES = [
  { module: 'commonjs', moduleResolution: 'node10', files: ['entries.cts', 'entries.mts', ...README] },
  { module: 'node16', moduleResolution: 'node16', files: ['entries.cts', 'entries.mts'] },
  { module: 'esnext', moduleResolution: 'bundler', files: ['entries.mts', ...README] },
];

for (const { files, ...mode } of MODES) {
  const settings = {
    ...mode,
    target: 'es2021',
    lib: ['es2021'],
    types: ['node', 'mocha'],
    strict: true,
    skipLibCheck: false,
    esModuleInterop: true,
    experimentalDecorators: true,
  };
  const program = ts.createProgram(files, ts.convertCompilerOptionsFromJson(settings, '.').options);
  // Other packages answer for their own declarations, which do not all compile on every TypeScript.
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => files.includes(fileName) || fileName.includes(`/${name}/dist/`))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)]);
  if (errors.length === 0) continue;
  console.error(`TypeScript ${ts.version}, ${mode.moduleResolution}:`);
  console.error(ts.formatDiagnostics(errors, ts.createCompilerHost({})));
  process.exitCode = 1;
}
