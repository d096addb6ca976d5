import { existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { FixtureError } from '../../support/errors';
import { shownPath } from '../../read/file-name';
import { slugOf } from '../records/slug';

export interface MigrationFile {
  /** The file's name without its extension: `20240131100000-split_names`. */
  readonly name: string;
  readonly path: string;
}

export type Importer = (path: string) => Promise<unknown>;

const FILE_NAME = /^(\d+[-_][^.]+)\.[cm]?[jt]s$/;

/** The migrations in a fixtures folder, oldest first. */
export function migrationFiles(root: string): MigrationFile[] {
  const folder = join(root, 'migrations');
  const files = (existsSync(folder) ? readdirSync(folder) : []).sort().flatMap((file) => {
    const name = FILE_NAME.exec(file)?.[1];
    return name ? [{ name, path: join(folder, file) }] : [];
  });
  // A compiled copy may stand beside its source.
  const distinct = [...new Map(files.map((file) => [file.name, file])).values()];
  return distinct.sort((one, other) => parseInt(one.name) - parseInt(other.name));
}

/** Writes an empty migration, and gives its path. */
export function newMigration(root: string, title: string, isTypeScript: boolean): string {
  const slug = slugOf(title.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2'), 80);
  if (!slug) throw new FixtureError('INVALID_ARGUMENT', 'A migration needs a name with letters or digits in it.');
  const now = Number(new Date().toISOString().replace(/\D/g, '').slice(0, 14));
  const stamp = Math.max(now, ...migrationFiles(root).map(({ name }) => parseInt(name) + 1));
  const path = join(root, 'migrations', `${stamp}-${slug}.${isTypeScript ? 'ts' : 'mjs'}`);
  const header = isTypeScript ? "import type { MigrationContext } from 'typeorm-fixture-graph/capture';\n\n" : '';
  const signature = isTypeScript ? '({ manager, load }: MigrationContext): Promise<void>' : '({ manager, load })';
  const step = (name: string, comment: string): string =>
    `export async function ${name}${signature} {\n  // ${comment}\n}\n`;
  mkdirSync(join(root, 'migrations'), { recursive: true });
  writeFileSync(
    path,
    `${header}${step('up', 'Every fixture is loaded. Change the rows, and the files follow.')}\n${step('down', 'Undo what up does.')}`,
    { flag: 'wx' },
  );
  return shownPath(path);
}

/** Through whatever loader the process has: `require` where that can, as under tsx or ts-node, and else `import`. */
export const importMigration: Importer = async (path) => {
  try {
    return createRequire(path)(path) as unknown;
  } catch (error) {
    if (!/^ERR_REQUIRE_/.test(String((error as { code?: string }).code)) && (error as Error).name !== 'SyntaxError')
      throw error;
    return (await import(pathToFileURL(path).href)) as unknown;
  }
};
