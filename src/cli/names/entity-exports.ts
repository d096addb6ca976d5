import { existsSync, readFileSync } from 'node:fs';
import { Session } from 'node:inspector';
import { createRequire } from 'node:module';
import { isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Entity } from '../../model/entity';
import { importModule } from '../import-module';
import { isInPackage } from '../typescript/source-files';

const { cache } = createRequire(__filename);

export interface EntityExport {
  readonly path: string;
  readonly name: string;
  readonly isSchema: boolean;
}

/** Where the project exports each entity. The module that declares it wins over those that pass it on. */
export async function entityExports(entities: readonly Entity[]): Promise<Map<Entity, EntityExport>> {
  const found = new Map<Entity, EntityExport>();
  for (const path of loadedFiles()) {
    const text = readFileSync(path, 'utf8');
    // These modules are loaded already, so importing them runs none of the user's code.
    const exports: unknown = cache[path]?.exports ?? (await importModule(path).catch(() => ({})));
    for (const [name, value] of Object.entries(Object(exports) as object)) {
      const { options } = Object(value) as { options?: { name?: string; columns?: object; target?: unknown } };
      const isSchema = typeof value === 'object' && options?.columns !== undefined;
      const entity = entities.find(({ target }) => target === (isSchema ? (options.target ?? options.name) : value));
      const isDeclared = isSchema ? text.includes('EntitySchema') : text.includes(`class ${entity?.name}`);
      if (entity && (isDeclared || !found.has(entity))) found.set(entity, { path, name, isSchema });
    }
  }
  return found;
}

/** The project's own modules. Node keeps no list of ES modules, but its debugger does. */
function loadedFiles(): string[] {
  const paths = new Set(Object.keys(cache));
  const session = new Session();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params: { url } }) =>
    paths.add(url.startsWith('file:') ? fileURLToPath(url) : url),
  );
  session.post('Debugger.enable');
  session.disconnect();
  const ours = join(__dirname, '../../');
  return [...paths]
    .filter((path) => isAbsolute(path) && !isInPackage(path) && !path.startsWith(ours) && existsSync(path))
    .sort();
}
