import type { Entity } from '../../model/entity';
import { isDecorated } from '../../model/members';

/**
 * A key that names no column, relation or known member of an entity that has hooks or setters. It is a plain field or
 * a typo, and only running that code tells which. `faults/unread-keys.ts` reports the typos.
 */
export class UndeclaredKey {
  /** Whether the entity's code is known to use it, for any row. */
  isUsed: boolean;

  /** `paths` holds its spellings, the likeliest first. */
  constructor(
    readonly entity: Entity,
    readonly paths: readonly string[],
    readonly isForHooks: boolean,
  ) {
    this.isUsed = paths.some((path) => isDecorated(entity, path));
  }
}
