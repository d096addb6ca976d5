import type { Batch } from '../dialect';
import type { Session } from '../session';
import { staleErrors } from './execute';

const REFERENCES = `
SELECT DISTINCT child.relname AS child, parent.relname AS parent FROM pg_constraint
JOIN pg_class child ON child.oid = conrelid JOIN pg_class parent ON parent.oid = confrelid WHERE contype = 'f'`;

/** Which tables refer to which. The database is asked, because it may have foreign keys that no entity declares. */
export class References {
  /** Goes up whenever they are read. */
  version = 0;
  private parents: Map<unknown, Set<unknown>> | undefined;

  get areKnown(): boolean {
    return this.parents !== undefined;
  }

  async read(session: Session): Promise<void> {
    const parents = new Map<unknown, Set<unknown>>();
    for (const { child, parent } of (await session.run({ sql: REFERENCES, readOnly: true })).rows) {
      parents.set(child, (parents.get(child) ?? new Set()).add(parent));
    }
    this.parents = parents;
    this.version++;
  }

  /** Whether no batch's table refers to a later one's, so that each can be a statement of its own. */
  allowInTurn(batches: readonly Batch[]): boolean {
    const names = batches.map(({ table }) => table.path.at(-1));
    return names.every((name, index) => !names.slice(index + 1).some((later) => this.parents?.get(name)?.has(later)));
  }

  /** A foreign key that failed may be newer than what we know. */
  doubt(error: unknown): void {
    if ((error as { code?: string }).code !== '23503') return;
    this.parents = undefined;
    staleErrors.add(error as object);
  }
}
