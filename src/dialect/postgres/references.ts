import type { Batch } from '../dialect';
import type { Session } from '../session';
import { staleErrors } from './execute';

const REFERENCES = `
SELECT conname AS name, child.relname AS child, parent.relname AS parent FROM pg_constraint
JOIN pg_class child ON child.oid = conrelid JOIN pg_class parent ON parent.oid = confrelid WHERE contype = 'f'`;

/** Which tables refer to which. The database is asked, because it may have foreign keys that no entity declares. */
export class References {
  /** Goes up whenever they are read. */
  version = 0;
  areKnown = false;
  private readonly parents = new Map<unknown, Set<unknown>>();
  private readonly names = new Set<unknown>();

  async read(session: Session): Promise<void> {
    const { rows } = await session.run({ sql: REFERENCES, readOnly: true });
    const { parents, names } = this;
    parents.clear();
    names.clear();
    for (const { name, child, parent } of rows) {
      names.add(name);
      parents.set(child, (parents.get(child) ?? new Set()).add(parent));
    }
    this.areKnown = true;
    this.version++;
  }

  /** Whether no batch refers to a later one, so that each can be a statement of its own. */
  allowInTurn(batches: readonly Batch[]): boolean {
    const tables = batches.map(({ table }) => table.path.at(-1));
    const refersAhead = (table: unknown, index: number): boolean =>
      batches[index]!.refersAhead === true ||
      tables.slice(index + 1).some((later) => this.parents.get(table)?.has(later));
    return !tables.some(refersAhead);
  }

  /** A foreign key that is newer than what we know may have failed only for the order of the inserts. */
  doubt(error: unknown): void {
    const { code, constraint } = error as { code?: string; constraint?: string };
    if (code !== '23503' || this.names.has(constraint)) return;
    this.areKnown = false;
    staleErrors.add(error as object);
  }
}
