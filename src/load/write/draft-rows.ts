import type { Fixture } from '../../catalog/fixture';
import type { Table, Values } from '../../model/table';
import type { OwnRows } from '../recognise/made-rows';
import type { Draft } from './draft';

/** The drafts of a load by fixture and by key. Most loads never ask, so the indexes are made on first use. */
export class DraftRows implements OwnRows {
  private byFixture: Map<Fixture, Draft> | undefined;
  private readonly tables = new Map<Table, { unsaved: Draft[]; keys: Set<string> }>();

  constructor(private readonly drafts: readonly Draft[]) {}

  rowOf(fixture: Fixture): Values | undefined {
    const draft = this.draftOf(fixture);
    return draft?.state === 'saved' ? draft.values : undefined;
  }

  inserts(fixture: Fixture): boolean {
    return this.draftOf(fixture)?.isNew ?? false;
  }

  madeUp(): Fixture[] {
    return this.drafts.flatMap(({ isNew, step: { fixture } }) =>
      isNew && fixture.madeUp && !fixture.match ? fixture : [],
    );
  }

  hasInserted(table: Table, key: Values): boolean {
    let known = this.tables.get(table);
    if (!known)
      this.tables.set(
        table,
        (known = { unsaved: this.drafts.filter((each) => each.table === table).reverse(), keys: new Set() }),
      );
    const { unsaved, keys } = known;
    while (unsaved.at(-1)?.state === 'saved') keys.add(table.key.textOf(unsaved.pop()!.values));
    return keys.has(table.key.textOf(key));
  }

  private draftOf(fixture: Fixture): Draft | undefined {
    return (this.byFixture ??= new Map(this.drafts.map((draft) => [draft.step.fixture, draft]))).get(fixture);
  }
}
