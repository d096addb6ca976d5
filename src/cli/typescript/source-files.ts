import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

export type Format = 'module' | 'commonjs';

export function isTypeScript(path: string): boolean {
  return /\.([cm]?ts|tsx)$/.test(path) && !/\.d\.[cm]?ts$/.test(path);
}

export function isInPackage(path: string): boolean {
  return /[\\/]node_modules[\\/]/.test(path);
}

/** By Node's rule, which TypeORM follows too for the files of an entity glob. */
export function formatOf(path: string): Format {
  if (/\.m[jt]s$/.test(path)) return 'module';
  if (/\.c[jt]s$/.test(path)) return 'commonjs';
  const manifest = findUp('package.json', dirname(path));
  const { type } = JSON.parse(manifest ? readFileSync(manifest, 'utf8').trim() : '{}') as { type?: string };
  return type === 'module' ? 'module' : 'commonjs';
}

export function findUp(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name);
  return dirname(folder) === folder ? undefined : findUp(name, dirname(folder));
}
