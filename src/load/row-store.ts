import type { Selection } from '../dialect/contracts/dialect';
import type { Relation } from '../model/relation';
import type { Join, Lookup, Table, Values } from '../model/table';

/** Gives the rows of each selection. */
export type Select = (selections: readonly Selection[]) => Promise<Values[][]>;

const NONE: readonly Values[] = [];

/** The rows that one load has read. Wishes for more are gathered, and then met by one query. */
export class RowStore {
  private readonly rows = new Map<Table, Map<string, Values>>();
  private readonly indexes = new Map<Lookup, Map<string, Values[]>>();
  private readonly asked = new Map<Lookup, Set<string>>();
  private readonly wanted = new Map<Lookup, Map<string, Values>>();
  /** Rows that this load inserted, so that whatever refers to them is here too. */
  private readonly fresh = new Set<Values>();

  constructor(private readonly select: Select) {}

  add(table: Table, rows: readonly Values[], areFresh = false): void {
    let known = this.rows.get(table);
    if (!known) this.rows.set(table, (known = new Map<string, Values>()));
    for (const row of rows) {
      const text = table.key.textOf(row);
      if (!known.has(text)) known.set(text, row);
      if (areFresh) this.fresh.add(row);
    }
    this.indexes.clear();
  }

  at(table: Table, key: Values): Values | undefined {
    return this.rows.get(table)?.get(table.key.textOf(key));
  }

  want(lookup: Lookup, values: Values): void {
    if (!lookup.isFilledIn(values)) return;
    const text = lookup.textOf(values);
    if (this.asked.get(lookup)?.has(text)) return;
    let wanted = this.wanted.get(lookup);
    if (!wanted) this.wanted.set(lookup, (wanted = new Map<string, Values>()));
    wanted.set(text, values);
  }

  async fetch(): Promise<void> {
    if (this.wanted.size === 0) return;
    const selections = this.takeWanted();
    this.accept(selections, await this.select(selections));
  }

  /** The wishes so far, for a caller that sends the query itself. */
  takeWanted(): Selection[] {
    const selections = [...this.wanted].map(([lookup, rows]) => ({ lookup, rows: [...rows.values()] }));
    this.wanted.clear();
    return selections;
  }

  accept(selections: readonly Selection[], results: readonly (readonly Values[])[]): void {
    selections.forEach(({ lookup, rows }, index) => {
      const asked = this.asked.get(lookup) ?? new Set<string>();
      for (const row of rows) asked.add(lookup.textOf(row));
      this.asked.set(lookup, asked);
      this.add(lookup.table, results[index]!);
    });
  }

  /** The rows at the far end of a relation, or `undefined` until the next fetch. */
  related(row: Values, { kind, join, onward }: Relation): readonly Values[] | undefined {
    const near = this.joined(row, join, kind === 'belongs-to');
    if (!near || !onward) return near;
    const far = near.map((link) => this.joined(link, onward, true));
    return far.includes(undefined) ? undefined : far.flatMap((rows) => rows!);
  }

  private joined(row: Values, join: Join, isToParent: boolean): readonly Values[] | undefined {
    if (!join.from.isFilledIn(row)) return NONE;
    const values = join.carry(row);
    const text = join.to.textOf(values);
    const found = this.matching(join.to, text);
    if (
      (isToParent ? found.length > 0 : this.fresh.has(row) && join.to.table.kind !== 'view') ||
      this.asked.get(join.to)?.has(text)
    )
      return found;
    this.want(join.to, values);
    return undefined;
  }

  private matching(lookup: Lookup, text: string): readonly Values[] {
    const rows = this.rows.get(lookup.table);
    if (!rows) return NONE;
    if (lookup === lookup.table.key) return rows.has(text) ? [rows.get(text)!] : NONE;
    let index = this.indexes.get(lookup);
    if (!index) {
      this.indexes.set(lookup, (index = new Map<string, Values[]>()));
      for (const row of rows.values()) {
        const own = lookup.isFilledIn(row) ? lookup.textOf(row) : undefined;
        if (own !== undefined && !index.get(own)?.push(row)) index.set(own, [row]);
      }
    }
    return index.get(text) ?? NONE;
  }
}
