import { existsSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { quoted, specifierOf } from '../specifier';
import { formatOf, isTypeScript } from '../typescript/source-files';

export const RUNNERS = ['vitest', 'jest', 'mocha', 'node-test'] as const;
export type Runner = (typeof RUNNERS)[number];

/** The test script knows best: a project can have several runners installed. */
export function detectRunner(): Runner {
  const manifest = existsSync('package.json') ? readFileSync('package.json', 'utf8').trim() : '{}';
  const { scripts, dependencies, devDependencies } = JSON.parse(manifest) as Record<string, Record<string, string>>;
  const script = scripts?.test ?? '';
  if (/\s--test(\s|$)/.test(script)) return 'node-test';
  const installed = { ...dependencies, ...devDependencies };
  return RUNNERS.find((name) => script.includes(name)) ?? RUNNERS.find((name) => name in installed) ?? 'node-test';
}

interface SetUp {
  readonly files: ReadonlyMap<string, string>;
  /** What is left for the user to do. */
  readonly advice: string;
}

/** The module with `createFixtures`, in the language of the DataSource's, and the runner's hooks. */
export function setUpFiles(runner: Runner, source: { file: string; name: string }, paths: readonly string[]): SetUp {
  const extension = /\.\w+$/.exec(source.file)![0];
  const folder = ['test', 'tests', 'spec'].find((each) => existsSync(each)) ?? 'test';
  const [config, hooks] = [`${folder}/fixtures${extension}`, `${folder}/fixtures-setup${extension}`];
  const isModule = formatOf(resolve(source.file)) === 'module';
  const hasImports = isModule || isTypeScript(source.file);
  const from = (file: string): string => specifierOf(file, config).replace(/\.js$/, isModule ? '.js' : '');
  const use = (names: string, module: string): string =>
    hasImports
      ? `import ${names} from ${quoted(module)};`
      : `const ${names.replace(' as ', ': ')} = require(${quoted(module)});`;
  const share = (names: string, value: string): string => `${hasImports ? 'export ' : ''}const ${names} = ${value};`;

  const isMocha = runner === 'mocha';
  const binding = source.name === 'dataSource' ? '{ dataSource }' : `{ ${source.name} as dataSource }`;
  const isWhole = source.name === 'module.exports' || (hasImports && source.name === 'default');
  const path = paths.length > 1 ? `[${paths.map(quoted).join(', ')}]` : quoted(paths[0]!);
  const configLines = [
    use('{ createFixtures }', 'typeorm-fixture-graph'),
    ...(isMocha ? [use('{ rootHooks }', 'typeorm-fixture-graph/mocha')] : []),
    use(isWhole ? 'dataSource' : binding, from(source.file)),
    '',
    share('fixtures', `createFixtures({ dataSource, path: ${path} })`),
    share('{ load, build, create }', 'fixtures'),
    ...(isMocha ? [share('mochaHooks', 'rootHooks(fixtures)')] : []),
    ...(hasImports ? [] : ['', `module.exports = { fixtures, load, build, create${isMocha ? ', mochaHooks' : ''} };`]),
  ];
  const files = new Map([[config, `${configLines.join('\n')}\n`]]);
  // A module of its own, because these hooks exist only inside the runner, and the command imports the other one.
  const hookLines = [use('{ useFixtures }', `typeorm-fixture-graph/${runner}`), use('{ fixtures }', from(config))];
  if (!isMocha) files.set(hooks, `${hookLines.join('\n')}\n\nuseFixtures(fixtures);\n`);

  const advice = {
    mocha: `Add "${config}" to "require" in your Mocha configuration.`,
    jest: `Add "<rootDir>/${hooks}" to setupFilesAfterEnv in your Jest configuration.`,
    vitest: `Add "${hooks}" to test.setupFiles in your Vitest configuration.`,
    'node-test': `Import ${hooks} at the top of each test file.`,
  }[runner];
  return { files, advice };
}
