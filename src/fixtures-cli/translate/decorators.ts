import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Entity } from '../../model/entity';

interface Rule {
  readonly options?: { readonly toPlainOnly?: boolean };
}

/** What we use of the place where class-transformer keeps its decorators. */
interface Storage {
  findTransformMetadatas(target: unknown, property: string, direction: number): Rule[];
  findExcludeMetadata(target: unknown, property: string): Rule | undefined;
}

const PLAIN_TO_CLASS = 0;
const STORAGE = /[\\/]class-transformer[\\/](cjs[\\/])?storage\.js$/;

/** Tells which decorator of class-transformer typeorm-fixtures-cli would run on a key. */
export function decoratorFinder(): (entity: Entity, key: string) => string | undefined {
  // An entity that has one has loaded the package.
  const storages = Object.entries(createRequire(join(process.cwd(), 'index.js')).cache).flatMap(([path, module]) =>
    STORAGE.test(path) ? ((module?.exports as { defaultMetadataStorage?: Storage }).defaultMetadataStorage ?? []) : [],
  );
  return ({ target }, key) => {
    for (const storage of typeof target === 'function' ? storages : []) {
      if (storage.findTransformMetadatas(target, key, PLAIN_TO_CLASS).length > 0) return '@Transform';
      const exclusion = storage.findExcludeMetadata(target, key);
      if (exclusion && !exclusion.options?.toPlainOnly) return '@Exclude';
    }
    return undefined;
  };
}
