import type { Fixture } from '../../catalog/fixture';
import type { Table, Values } from '../../model/table';

type Undo = () => void;

/**
 * How a fixture came by its row. `loaded` is by a load in a scope that is still open. `made` is by a trigger or hook
 * during a load, and the row still lacks the fixture's values. `seen` is any other way.
 */
export type Source = 'loaded' | 'made' | 'seen';

interface Entry {
  readonly source: Source;
  /** Missing if the row is at the key that the record gives. */
  readonly key: Values | undefined;
}

// Shared, since most of a large load's fixtures need no entry of their own.
const AT_OWN_KEY = {
  loaded: { source: 'loaded', key: undefined },
  made: { source: 'made', key: undefined },
  seen: { source: 'seen', key: undefined },
} as const;

/**
 * What this process knows of which fixtures have rows. Nothing else remembers a key that the database chose.
 * It is never proof that a row is still there.
 */
export class RowLedger {
  /** By `Fixture.order`: `null` if it had no row when last seen, and `undefined` if it was never seen. */
  private readonly entries: (Entry | null | undefined)[];
  private readonly owners = new Map<Table, Map<string, Fixture>>();

  constructor(private readonly fixtures: readonly Fixture[]) {
    this.entries = Array.from(fixtures, () => undefined);
  }

  /** Where the fixture's row is, or would be. */
  keyOf(fixture: Fixture): Values | undefined {
    const entry = this.entryOf(fixture);
    // A table that was emptied may give a key again, to another fixture.
    if (entry?.key && this.ownerOf(fixture.entity.table, entry.key) === fixture) return entry.key;
    const own = entry || !fixture.match ? fixture.content?.key : undefined;
    // A processor may have moved another fixture to this one's key.
    return own && fixture.completion && !entry && this.ownerOf(fixture.entity.table, own) ? undefined : own;
  }

  /** The fixture whose row is at a key that its record does not give. */
  ownerOf(table: Table, key: Values): Fixture | undefined {
    const text = table.key.textOf(key);
    const owner = this.owners.get(table)?.get(text);
    const current = owner && this.entryOf(owner)?.key;
    return current && table.key.textOf(current) === text ? owner : undefined;
  }

  sourceOf(fixture: Fixture): Source | undefined {
    return this.entryOf(fixture)?.source;
  }

  wasAbsent(fixture: Fixture): boolean {
    return this.entryOf(fixture) === null;
  }

  wasPresent(fixture: Fixture): boolean {
    return fixture.origin === 'given' || Boolean(this.entryOf(fixture));
  }

  /** Notes rows by their keys, or with `null` that they are gone. Gives the way to take that back. */
  change(fixtures: readonly Fixture[], keyAt: (position: number) => Values | null, source: Source = 'seen'): Undo {
    const before = fixtures.map((fixture) => this.entryOf(fixture) ?? null);
    fixtures.forEach((fixture, position) => this.set(fixture, entryFor(fixture, keyAt(position), source)));
    return () => fixtures.forEach((fixture, position) => this.set(fixture, before[position]!));
  }

  /** Gives the way back to what is known now. */
  checkpoint(): Undo {
    const before = [...this.entries];
    return () => {
      for (const fixture of this.fixtures)
        if (this.entries[fixture.order] !== before[fixture.order]) this.set(fixture, before[fixture.order] ?? null);
    };
  }

  forget(isGone: (fixture: Fixture) => boolean): Undo {
    return this.change(this.fixtures.filter(isGone), () => null);
  }

  private entryOf(fixture: Fixture): Entry | null | undefined {
    return fixture.origin === 'record' ? this.entries[fixture.order] : undefined;
  }

  private set(fixture: Fixture, entry: Entry | null): void {
    if (fixture.origin !== 'record') return;
    const { table } = fixture.entity;
    const earlier = this.entries[fixture.order]?.key;
    if (earlier && this.ownerOf(table, earlier) === fixture) this.owners.get(table)!.delete(table.key.textOf(earlier));
    this.entries[fixture.order] = entry;
    if (!entry?.key) return;
    if (!this.owners.has(table)) this.owners.set(table, new Map());
    this.owners.get(table)!.set(table.key.textOf(entry.key), fixture);
  }
}

function entryFor(fixture: Fixture, key: Values | null, source: Source): Entry | null {
  return key && (isOwnKey(fixture, key) ? AT_OWN_KEY[source] : { source, key });
}

/** Whether a row is at the key that the fixture's record gives. */
export function isOwnKey({ content, entity }: Fixture, row: Values): boolean {
  const own = content?.key;
  return own !== undefined && entity.table.key.columns.every(({ index }) => own[index] === row[index]);
}
