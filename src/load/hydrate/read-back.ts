import { type Plan, type Step, wayTo } from '../../plan/plan';
import { type LoadContext, selectOn } from '../load-context';
import { RowStore } from '../row-store';
import type { Written } from '../write/written';
import { Hydrator, wantRelated } from './hydrator';

/** Reads the rows as they now stand, and works out how they link up. `earlier` is what was read before the writes. */
export async function readBack(
  plan: Plan,
  written: Written,
  earlier: RowStore,
  context: LoadContext,
): Promise<Hydrator> {
  const { returned, rows } = written;
  const store = returned ? earlier : new RowStore(selectOn(context));
  for (const batch of returned ?? []) store.add(batch.table, batch.rows, true);
  for (const { step, values } of returned ? [] : rows) {
    const { key } = step.fixture.entity.table;
    store.want(key, key.only(values));
    wantRelated(step, key.only(values), store);
  }
  await store.fetch();
  return wire(plan, written, store);
}

/** Works out the links from a store that holds the row of every step. */
export async function wire(plan: Plan, { rows }: Written, store: RowStore): Promise<Hydrator> {
  const hydrator = new Hydrator(store);
  await hydrator.wire(
    plan.steps,
    rows.map(({ step, values }) => store.at(step.fixture.entity.table, values) ?? vanished(step)),
  );
  return hydrator;
}

function vanished(step: Step): never {
  const { fixture } = step;
  const summary = `${fixture.name} was saved, but ${fixture.entity.table.name} has no row at its key.`;
  const cause = 'A trigger or a hook has changed or removed the row, or the column has rounded the key.';
  throw fixture.error('DATABASE_ERROR', summary, fixture.place, [wayTo(step), cause]);
}
