import type { Fixture } from '../../catalog/fixture';
import { assignStableKeys, highestStableKey } from '../../catalog/keys/stable-keys';
import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Item } from '../rows/graph';
import type { Workspace } from '../workspace';

/** Words that a file's top level has other uses for. */
const RESERVED = /^(DEFAULTS|_fixture|entity|items)$/i;

/** The labels of one table that are in use. */
export class Labels {
  private readonly taken = new Set<string>();
  private readonly leaving = new Map<string, Fixture>();
  private readonly keys = new Set<number>();
  private readonly column: Column | undefined;

  /** The labels of `leaving` fixtures are free unless withheld. `others` are labels that the files hold for no fixture. */
  constructor(
    { catalog, internals, options }: Workspace,
    private readonly table: Table,
    leaving: ReadonlySet<Fixture>,
    others: Iterable<string>,
    private readonly isWithheld: (label: string, item: Item, isLeaving: boolean) => boolean,
  ) {
    const hasStableKeys = internals.library.options.ids === 'stable' && !options.ids;
    this.column = table.key.columns.find(({ generated }) => hasStableKeys && generated === 'increment');
    for (const label of others) this.taken.add(label);
    for (const [label, fixture] of catalog.registry.labelsOf(table)) {
      if (leaving.has(fixture)) this.leaving.set(label, fixture);
      else this.taken.add(label);
      if (this.column) this.keys.add(Number(catalog.keys.valueOf(fixture, this.column)));
    }
  }

  /** Gives the item this label, if it is free. */
  take(label: string, item: Item): boolean {
    const earlier = this.leaving.get(label);
    if (this.taken.has(label) || RESERVED.test(label) || this.isWithheld(label, item, earlier !== undefined))
      return false;
    if (earlier ? earlier.entity !== item.entity : !this.takeKey(label, item)) return false;
    this.taken.add(label);
    item.label = label;
    if (earlier) Object.assign(item, { fixture: earlier, following: 'exact', isSuccessor: true, before: undefined });
    return true;
  }

  /** A label whose stable key another fixture has could push that fixture to another key. */
  private takeKey(label: string, item: Item): boolean {
    const { column, keys } = this;
    if (!column || item.keepsKey) return true;
    if (keys.size >= highestStableKey(column) * 0.9) return (item.keepsKey = true);
    const probe = { label } as Fixture;
    assignStableKeys(this.table, column, [probe], new Set());
    return keys.size < keys.add(probe.stableKey as number).size;
  }
}
