import type { Table } from '../../model/table';
import { type LoadContext, selectOn } from '../load-context';
import { identitiesOf } from '../recognise/identity';
import { RowStore } from '../row-store';
import type { Draft } from './draft';
import type { Outbox } from './outbox';

/** A table's own trigger may make its next row. After this many rows for which it has not, the rest go together. */
const ROWS_ONE_BY_ONE = 20;

/** Looks, just before a draft is due, whether the load's earlier rows have had its row made. */
export class MadeRowFinder {
  /** The index of the first draft that has not been looked for. */
  private next = 0;
  private readonly misses = new Map<Table, number>();

  constructor(
    private readonly drafts: readonly Draft[],
    private readonly outbox: Outbox,
    private readonly context: LoadContext,
  ) {}

  mayFind({ step, madeKey }: Draft): boolean {
    return (
      this.outbox.madeRows.areExpected && step.index >= this.next && !madeKey && identitiesOf(step.fixture).length > 0
    );
  }

  async lookFor(first: Draft): Promise<void> {
    const { drafts, outbox, context } = this;
    const { table, entity, step } = first;
    const misses = this.misses.get(table) ?? 0;
    const goesAlone = (table.hasInsertTriggers || context.hooks.watchesInserts(entity)) && misses < ROWS_ONE_BY_ONE;
    this.next = step.index + 1;
    while (!goesAlone && drafts[this.next]?.table === table) this.next++;
    const due = drafts.slice(step.index, this.next).filter(({ state, madeKey }) => state === 'missing' && !madeKey);

    await outbox.send();
    const keys = await outbox.madeRows.among(due.map((draft) => draft.step.fixture));
    this.misses.set(table, keys.size > 0 ? 0 : misses + 1);
    const matched: Draft[] = [];
    for (const draft of due) {
      const { fixture } = draft.step;
      if (!fixture.match) draft.madeKey = keys.get(fixture);
      else if (keys.has(fixture)) matched.push(draft);
    }

    const store = new RowStore(selectOn(context));
    for (const draft of matched) store.want(table.key, keys.get(draft.step.fixture)!);
    await store.fetch();
    for (const draft of matched) draft.keep(store.at(table, keys.get(draft.step.fixture)!)!);
  }
}
