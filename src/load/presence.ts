import type { Fixture } from '../catalog/fixture';
import type { Table, Values } from '../model/table';
import type { Step } from '../plan/plan';

type Undo = () => void;

/** A step with the values of its row. */
export interface Saved {
  readonly step: Step;
  readonly values: Values;
}

/**
 * What loads have learnt about which fixtures have rows. For a key that only the database knew, this is its one
 * record. For any other it is just a guess at the quickest way to load.
 */
export class Presence {
  /** By `Fixture.order`: its row's key, `null` if it had none when last seen, or `undefined` if it was never seen. */
  private readonly keys: (Values | null | undefined)[];
  private readonly owners = new Map<Table, Map<string, Fixture>>();

  constructor(private readonly fixtures: readonly Fixture[]) {
    this.keys = Array.from(fixtures, () => undefined);
  }

  /** Where to look for the fixture's row. */
  keyOf(fixture: Fixture): Values | undefined {
    if (fixture.content?.key || fixture.origin !== 'record') return fixture.content?.key;
    const key = this.keys[fixture.order];
    // A table that was emptied may give a key again, to another fixture.
    return key && this.ownerOf(fixture.entity.table, key) === fixture ? key : undefined;
  }

  ownerOf(table: Table, key: Values): Fixture | undefined {
    const owner = this.owners.get(table)?.get(table.key.textOf(key));
    const current = owner && this.keys[owner.order];
    return current && table.key.textOf(current) === table.key.textOf(key) ? owner : undefined;
  }

  wasAbsent(fixture: Fixture): boolean {
    return fixture.origin === 'copy' || (fixture.origin === 'record' && this.keys[fixture.order] === null);
  }

  wasPresent(fixture: Fixture): boolean {
    return fixture.origin === 'given' || Boolean(fixture.origin === 'record' && this.keys[fixture.order]);
  }

  found(fixture: Fixture, key: Values): void {
    if (fixture.origin === 'record') this.keys[fixture.order] ??= key;
  }

  /** Notes new rows, or with `null` rows that are gone. Gives the way to take that back. */
  change(fixtures: readonly Fixture[], keyAt: (position: number) => Values | null): Undo {
    const before = fixtures.map((fixture) => this.keys[fixture.order] ?? null);
    fixtures.forEach((fixture, position) => this.set(fixture, keyAt(position)));
    return () => fixtures.forEach((fixture, position) => this.set(fixture, before[position]!));
  }

  inserted(rows: readonly Saved[]): Undo {
    const fixtures = rows.map(({ step }) => step.fixture);
    return this.change(fixtures, (position) => rows[position]!.values);
  }

  forget(isGone: (fixture: Fixture) => boolean): Undo {
    return this.change(this.fixtures.filter(isGone), () => null);
  }

  private set(fixture: Fixture, key: Values | null): void {
    if (fixture.origin !== 'record') return;
    const { table } = fixture.entity;
    const earlier = this.keys[fixture.order];
    const isRemembered = !fixture.content?.key;
    if (earlier && isRemembered && this.ownerOf(table, earlier) === fixture)
      this.owners.get(table)!.delete(table.key.textOf(earlier));
    this.keys[fixture.order] = key && (fixture.content?.key ?? key);
    if (key && isRemembered)
      this.owners.set(
        table,
        (this.owners.get(table) ?? new Map<string, Fixture>()).set(table.key.textOf(key), fixture),
      );
  }
}
