import type { Table } from '../model/table';

export type CurrentScope = () => { onEnd(undo: () => void): void } | undefined;

/**
 * Numbers each table's made-up rows, and their values follow from the numbers. The end of a scope takes its numbers
 * back, so a test gets the same values whichever tests ran before it.
 */
export class RowNumbers {
  private last = new Map<string, number>();
  /** Those of instances that are built outside any scope. They leave no row, and must not shift a later test's. */
  private readonly lastBuilt = new Map<string, number>();
  private readonly scopes = new WeakSet<object>();

  constructor(private readonly currentScope: CurrentScope) {}

  next({ name }: Table, isSaved: boolean): number {
    const hasScope = this.noteScope();
    const counts = isSaved || hasScope ? this.last : this.lastBuilt;
    const number = Math.max(this.last.get(name) ?? 0, counts.get(name) ?? 0) + 1;
    counts.set(name, number);
    return number;
  }

  /** Gives the way back to the numbers as they are now. */
  mark(): () => void {
    const before = new Map(this.last);
    return () => void (this.last = before);
  }

  /** For when every table has been emptied. */
  restart(): void {
    this.noteScope();
    this.last = new Map();
  }

  private noteScope(): boolean {
    const scope = this.currentScope();
    if (scope && !this.scopes.has(scope)) {
      this.scopes.add(scope);
      scope.onEnd(this.mark());
    }
    return scope !== undefined;
  }
}
