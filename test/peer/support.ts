import { mkdirSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { blogEntities } from '../fixtures-cli/blog';
import type { TestEngine } from '../support/engines';
import { folderWith } from '../support/folder';

/** Loads from this folder's own install, which the rest of the repository does without. */
export const installed = createRequire(__filename);
export const typeorm = installed('typeorm');
export const { createFixtures } = installed('typeorm-fixture-graph');
export const entities = blogEntities(typeorm);

export async function openBlog(engine: TestEngine) {
  return new typeorm.DataSource({ ...(await engine.emptyDatabase()), entities, synchronize: true }).initialize();
}

/** A project with these files, in which each package is one of ours under another name. */
export function projectWith(files: Record<string, string>, packages: Record<string, string>) {
  const folder = folderWith({ 'package.json': '{}', ...files });
  for (const [name, source] of Object.entries(packages)) {
    const link = join(folder, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(join(__dirname, 'node_modules', source), link, 'junction');
  }
  return folder;
}
