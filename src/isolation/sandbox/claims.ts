import { mentionedTables, takesLock } from '../../dialect/statements/command';

/**
 * How long, in milliseconds, an open transaction must be silent before another's statement goes ahead of its end.
 * Nothing tells a transaction that is slow from one that awaits that very statement, so the more harm going ahead
 * could do, the longer the wait.
 */
export const PATIENCE = { otherTables: 10, sameTable: 250, lockedTable: 1000 };

/** What an open transaction has written or locked. The SQL is read only when someone else wants a turn. */
export class Claims {
  /** Its first claim. Until it has one, nobody waits for it. */
  first: string | undefined;
  firstAt = Infinity;
  lastActiveAt = 0;
  /** A wait of this length has run out before, so the transaction probably awaits the others. */
  outwaited = 0;
  private unread: string[] = [];
  private tables: Map<string, 'written' | 'locked'> | undefined;

  add(sql: string, at: number): void {
    this.first ??= sql;
    this.firstAt = Math.min(this.firstAt, at);
    this.unread.push(sql);
  }

  patienceFor(sql: string, strict: boolean): number {
    const tables = this.read();
    const held = namesIn(sql).map((table) => tables.get(table));
    const contends = takesLock(sql) || /^\s*(UPDATE|DELETE)\b/i.test(sql);
    if (contends && held.includes('locked')) return PATIENCE.lockedTable;
    return strict || held.some(Boolean) ? PATIENCE.sameTable : PATIENCE.otherTables;
  }

  private read(): Map<string, 'written' | 'locked'> {
    const tables = (this.tables ??= new Map<string, 'written' | 'locked'>());
    for (const sql of this.unread.splice(0)) {
      const locks = takesLock(sql);
      for (const table of namesIn(sql))
        if (locks || !tables.has(table)) tables.set(table, locks ? 'locked' : 'written');
    }
    return tables;
  }
}

/** Statements without a table, such as advisory locks, all count as touching the same one. */
function namesIn(sql: string): string[] {
  const tables = mentionedTables(sql);
  return tables.length > 0 ? tables : [''];
}
