import type { QueryRunner } from 'typeorm';
import type { ScopeDialect } from '../../dialect/contracts/scope-dialect';

/**
 * The pooled connections whose wait for a lock a scope has shortened, on engines where that outlasts the transaction.
 * It is put back only when the pool is next used outside a scope, which saves two round trips for each test.
 */
export class LockWaits {
  private readonly shortened = new Set<unknown>();

  constructor(private readonly setting: ScopeDialect['lockWait']) {}

  /** Whether a scope on this connection needs no more than its own BEGIN. */
  isShort(connection: unknown): boolean {
    return !this.setting || this.shortened.has(connection);
  }

  async shorten(runner: QueryRunner, connection: unknown): Promise<void> {
    if (this.isShort(connection)) return;
    await runner.query(this.setting!.shorten);
    this.shortened.add(connection);
  }

  restore(): void {
    for (const connection of this.shortened) this.setting?.restore(connection);
    this.shortened.clear();
  }
}
