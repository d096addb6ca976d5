import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { folderWith } from './folder';

const ROOT = join(__dirname, '../..');
export const BIN = join(ROOT, 'dist/cli/bin.js');

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs Node in a folder. */
export function runNode(cwd: string, args: string[], env: Record<string, string> = {}) {
  const inherited = { ...process.env, FORCE_COLOR: undefined, NO_COLOR: undefined, TSX_TSCONFIG_PATH: undefined };
  return new Promise<Outcome>((resolve) =>
    execFile(process.execPath, args, { cwd, env: { ...inherited, ...env }, maxBuffer: 1e8 }, (error, stdout, stderr) =>
      resolve({ code: error ? Number(error.code) : 0, stdout, stderr }),
    ),
  );
}

/** Runs the built `fixture-graph` as a process. `npm test` builds it first; before `npx mocha`, run `npx tsc`. */
export function runCommand(cwd: string, args: string[], env?: Record<string, string>) {
  return runNode(cwd, [BIN, ...args], env);
}

/** A user's project with these files, in which this package and all that it has installed can be imported. */
export function appWith(files: Record<string, string | Uint8Array>, { without = [] as string[] } = {}) {
  const folder = folderWith({ 'package.json': '{}', ...files });
  mkdirSync(join(folder, 'node_modules'), { recursive: true });
  symlinkSync(ROOT, join(folder, 'node_modules/typeorm-fixture-graph'), 'junction');
  for (const name of readdirSync(join(ROOT, 'node_modules'))) {
    if (name.startsWith('.') || without.includes(name)) continue;
    symlinkSync(join(ROOT, 'node_modules', name), join(folder, 'node_modules', name), 'junction');
  }
  return folder;
}

/** The company's entities.js, data-source.js, test/fixtures.js and fixtures. JavaScript, because it starts sooner. */
export function companyFiles(dataSourceOptions: object = { type: 'sqljs', synchronize: true }): Record<string, string> {
  const read = (path: string) => readFileSync(join(ROOT, path), 'utf8');
  const compilerOptions = {
    module: ts.ModuleKind.CommonJS,
    target: ts.ScriptTarget.ES2021,
    experimentalDecorators: true,
  };
  return {
    ...Object.fromEntries(
      readdirSync(join(ROOT, 'fixtures')).map((name) => [`fixtures/${name}`, read(`fixtures/${name}`)]),
    ),
    'entities.js': ts.transpileModule(read('examples/company/entities.ts'), { compilerOptions }).outputText,
    'data-source.js': `
      const { DataSource } = require('typeorm');
      const { entities } = require('./entities');
      exports.dataSource = new DataSource({ ...${JSON.stringify(dataSourceOptions)}, entities });`,
    'test/fixtures.js': `
      const { createFixtures } = require('typeorm-fixture-graph');
      const { dataSource } = require('../data-source');
      exports.fixtures = createFixtures({ dataSource, now: '2026-03-15T12:00:00Z' });`,
  };
}
