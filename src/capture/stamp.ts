import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, relative, resolve } from 'node:path';
import { FixtureError } from '../support/errors';
import { portable } from './files/location';
import { savedOptions, type WriteOptions } from './options';
import { Workspace } from './workspace';

/** A hash of all that decides what `generate` writes. It is the same on every machine that has the same checkout. */
export function stampOf({ model, location }: Workspace, options: WriteOptions, watch: readonly string[]): string {
  const hash = createHash('sha256');
  const schema = model.entities.map(({ name, table, columns, relations }) => [
    [name, table.bareName],
    columns.map(({ path, name, type, isNullable, defaultSql, generated }) => [
      path,
      name,
      type.name,
      type.length,
      type.precision,
      type.scale,
      type.enumValues,
      isNullable,
      defaultSql,
      generated,
    ]),
    relations.map(({ path, kind, target }) => [path, kind, target.name]),
  ]);
  hash.update(JSON.stringify([schema.map((each) => JSON.stringify(each)).sort(), savedOptions(options)]));
  const add = (path: string): void => {
    // A listed path that does not exist is a broken symbolic link.
    if (path === location.root || path === location.home || !existsSync(path)) return;
    if (!statSync(path).isDirectory()) {
      const content = readFileSync(path, 'latin1').replaceAll('\r\n', '\n');
      return void hash.update(JSON.stringify([portable(relative(location.root, path)), content]));
    }
    for (const name of readdirSync(path).sort()) if (!/^(\.|node_modules$)/.test(name)) add(join(path, name));
  };
  for (const path of watch) {
    if (!existsSync(path)) {
      throw new FixtureError('INVALID_ARGUMENT', `generate: the watched path ${path} does not exist.`, {
        hints: [`Name files or folders, not patterns. A relative path starts at ${process.cwd()}.`],
      });
    }
    add(resolve(path));
  }
  return hash.digest('hex');
}
