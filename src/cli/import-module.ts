import { existsSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FixtureError, messageOf } from '../support/errors';
import { hookRequire } from './typescript/require-hook';
import { formatOf, isTypeScript } from './typescript/source-files';

const FROM_PROJECT = 'fixture-graph-project:';
let hasImportHooks = false;

/**
 * The exports of one of the user's modules: JavaScript or TypeScript, ESM or CommonJS. TypeScript goes through the
 * user's own loader if there is one, and otherwise through the project's compiler.
 */
export async function importModule(file: string): Promise<Record<string, unknown>> {
  const path = resolve(file);
  if (!existsSync(path)) {
    throw new FixtureError('MODULE_FAILED', `There is no file ${file}.`, {
      hints: [`Paths are relative to ${process.cwd()}.`],
    });
  }
  // So that errors and the records of `define` have the lines of the source.
  process.setSourceMapsEnabled(true);
  hookRequire();
  return explained(file, () =>
    formatOf(path) === 'module' ? importHooked(pathToFileURL(path).href) : requireHere(path),
  );
}

/** Runs the modules of `--require` and `--import`, as Node does. */
export async function preload(required: readonly string[], imported: readonly string[]): Promise<void> {
  const isOwnSource = (name: string): boolean => isTypeScript(name) && existsSync(name);
  for (const name of required)
    await (isOwnSource(name) ? importModule(name) : explained(name, () => requireHere(name)));
  for (const name of imported) {
    if (isOwnSource(name)) await importModule(name);
    else await explained(name, () => importHooked(existsSync(name) ? pathToFileURL(name).href : FROM_PROJECT + name));
  }
}

function requireHere(name: string): unknown {
  return createRequire(join(process.cwd(), 'index.js'))(name);
}

function importHooked(specifier: string): Promise<unknown> {
  if (!hasImportHooks) register(pathToFileURL(join(__dirname, 'typescript/import-hooks.js')), { data: FROM_PROJECT });
  hasImportHooks = true;
  return import(specifier);
}

async function explained(name: string, load: () => unknown): Promise<Record<string, unknown>> {
  try {
    return Object(await load()) as Record<string, unknown>;
  } catch (cause) {
    if ((Object(cause) as Error).name === 'FixtureError') throw cause;
    const message = messageOf(cause).replace(/\nRequire stack:\n- (.*)[^]*/, ' (required by $1)');
    throw new FixtureError('MODULE_FAILED', `${name} could not be imported: ${message}`, {
      cause,
      hints: [hintFor(message)],
    });
  }
}

function hintFor(message: string): string {
  if (/\b(before|after)(Each|All)?\b is not defined|test runner|vitest/i.test(message)) {
    return "The command runs outside your test runner. Move the calls of the runner's hooks to another module.";
  }
  if (message.includes('emitDecoratorMetadata')) {
    return 'If you passed a loader such as tsx, leave it out: it emits no decorator metadata, and the command does.';
  }
  if (message.includes('await is only valid')) return 'A top-level await needs "type": "module", or an .mts file.';
  return 'Add --verbose to see the stack trace.';
}
