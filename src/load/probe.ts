import { FixtureError } from '../errors';
import type { Values } from '../model/table';
import type { Plan, Step } from '../plan/plan';
import type { Trace } from '../trace';
import { Draft } from './draft';
import { wantRelated } from './hydrate';
import type { Presence } from './presence';
import type { RowStore } from './row-store';

/** From here on, a query for the empty tables costs less than sending their keys. */
const MANY_STEPS = 1000;

/** Finds out which steps have their rows already. For those that were there last time, one query reads all. */
export async function probe(
  plan: Plan,
  wantsEntities: boolean,
  store: RowStore,
  presence: Presence,
  trace: Trace,
): Promise<Draft[]> {
  const inUse =
    plan.steps.length >= MANY_STEPS ? await store.tablesInUse(plan.entities.map(({ table }) => table)) : undefined;
  const keys = plan.steps.map(({ fixture }) =>
    inUse?.has(fixture.entity.table) === false ? undefined : presence.keyOf(fixture),
  );
  const wantLists = (step: Step, known: Values): void => {
    for (const { relation } of step.edges) {
      if (relation.onward) store.want(relation.join.to, relation.join.carry(known));
    }
    if (wantsEntities) wantRelated(step, known, store);
  };
  for (const step of plan.steps) {
    const key = keys[step.index];
    if (!key) continue;
    store.want(step.fixture.entity.table.key, key);
    if (presence.wasPresent(step.fixture)) wantLists(step, key);
  }
  await store.fetch();

  const drafts = plan.steps.map((step) => {
    const { fixture } = step;
    const key = keys[step.index];
    const row = key && store.at(fixture.entity.table, key);
    if (!row && fixture.origin === 'given') {
      const summary = `The ${fixture.entity.name} in the overrides has no row in the database.`;
      const fix = 'Save it first. An entity from an earlier test has been rolled back.';
      throw new FixtureError('INVALID_ARGUMENT', summary, { place: fixture.place, hints: [fix] });
    }
    if (!row) return new Draft(step, undefined);
    presence.found(fixture, key);
    wantLists(step, row);
    trace.steps?.(`keep ${fixture.name}: its row exists`, 1);
    // The key as the fixture has it can be more exact than what a driver reads, as with microseconds.
    const values = row.map((value, index) => key[index] ?? value);
    return new Draft(step, values);
  });
  await store.fetch();
  return drafts;
}
