import type { Fixture } from '../../catalog/fixture';
import { tablesInUse } from '../../dialect/sql/rows';
import { FixtureError } from '../../support/errors';
import type { Lookup, Values } from '../../model/table';
import type { Plan, Step } from '../../plan/plan';
import { wantRelated } from '../hydrate/hydrator';
import { type LoadContext, selectOn } from '../load-context';
import { RowStore } from '../row-store';
import { belongsToAnother, hasGeneratedKey, identitiesOf } from './identity';
import { locate } from './locate';
import { isOwnKey } from './row-ledger';

/** The rows that a plan's fixtures have already. */
export interface Recognised {
  /** By the index of their steps. */
  readonly rows: readonly (Values | undefined)[];
  /** All that was read for this: those rows, and what they list. */
  readonly store: RowStore;
}

/** From here on, a query for the empty tables costs less than sending their keys. */
const MANY_STEPS = 1000;

/** Finds out which steps have their rows. For a graph that was there last time, one query reads all. */
export async function recognise(plan: Plan, context: LoadContext): Promise<Recognised> {
  const { session, dialect, ledger, trace, wantsEntities } = context;
  const store = new RowStore(selectOn(context));
  const rows: (Values | undefined)[] = plan.steps.map(() => undefined);
  const tables = plan.entities.map(({ table }) => table);
  const inUse = plan.steps.length >= MANY_STEPS ? await tablesInUse(session, tables, dialect.syntax) : undefined;
  const steps = inUse ? plan.steps.filter(({ fixture }) => inUse.has(fixture.entity.table)) : plan.steps;

  const wantLists = (step: Step, known: Values): void => {
    for (const { relation } of step.edges)
      if (relation.onward) store.want(relation.join.to, relation.join.carry(known));
    if (wantsEntities) wantRelated(step, known, store);
  };
  const readAt = async (keyOf: (fixture: Fixture) => Values | undefined): Promise<void> => {
    const keys = steps.map(({ fixture, index }) => (rows[index] ? undefined : keyOf(fixture)));
    steps.forEach((step, position) => {
      const key = keys[position];
      if (key) store.want(step.fixture.entity.table.key, key);
      if (key && ledger.wasPresent(step.fixture)) wantLists(step, key);
    });
    await store.fetch();
    steps.forEach((step, position) => {
      const key = keys[position];
      const { table } = step.fixture.entity;
      const row = key && store.at(table, key);
      if (!row) return;
      // The ledger knows a row at a record's own key by these very values, which a driver may give in another form.
      rows[step.index] = Object.assign(
        [...row],
        ...table.key.columns.map(({ index }) => ({ [index]: key[index] })),
      ) as Values;
      wantLists(step, row);
      trace.steps?.(`keep ${step.fixture.name}: its row exists`, 1);
    });
  };

  await readAt((fixture) => fixture.madeUp?.adopts ?? ledger.keyOf(fixture));
  const located = await locateOthers(plan, steps, rows, context);
  // A row that was inserted for a match is still that fixture after the application has changed its values.
  const hashedKey = (fixture: Fixture): Values | undefined =>
    fixture.match && hasGeneratedKey(fixture) ? fixture.content!.key : undefined;
  await readAt((fixture) => located.get(fixture) ?? hashedKey(fixture));
  await store.fetch();

  const lost = plan.steps.find(({ fixture, index }) => fixture.origin === 'given' && !rows[index])?.fixture;
  if (!lost) return { rows, store };
  const summary = `The ${lost.entity.name} in the overrides has no row in the database.`;
  const fix = 'Save it first. An entity from an earlier test has been rolled back.';
  throw new FixtureError('INVALID_ARGUMENT', summary, { place: lost.place, hints: [fix] });
}

/** The rows that are not at the keys expected: matches, and those that are told by a link to a row that was found. */
async function locateOthers(
  plan: Plan,
  steps: readonly Step[],
  rows: readonly (Values | undefined)[],
  context: LoadContext,
): Promise<ReadonlyMap<Fixture, Values>> {
  const { catalog, ledger, hooks } = context;
  const missing = steps.flatMap(({ index, fixture }) => (rows[index] || fixture.origin === 'copy' ? [] : fixture));
  const isWorthAsking = rows.some(Boolean) || missing.some(({ match }) => match);
  if (missing.length === 0 || !isWorthAsking) return new Map();

  const found = new Map(steps.map(({ fixture, index }) => [fixture, rows[index]]));
  const makesRows = plan.entities.some((entity) => entity.table.hasInsertTriggers || hooks.watchesInserts(entity));
  const identities = (fixture: Fixture): readonly Lookup[] => {
    if (fixture.match) return [fixture.match];
    const { key } = fixture.entity.table;
    const parents = fixture.content!.links.flatMap(({ relation, targets }) =>
      relation.kind === 'belongs-to' ? targets : [],
    );
    // The ledger knows what was made for a parent that we loaded. Any other row in its unique link is the application's.
    const byLink = makesRows && !parents.every((parent) => ledger.sourceOf(parent) === 'loaded');
    const isAtOwnKey = (parent: Fixture): boolean => isOwnKey(parent, found.get(parent) ?? []);
    const mayHaveMoved =
      !fixture.content!.key || (key.columns.some(({ isForeignKey }) => isForeignKey) && !parents.every(isAtOwnKey));
    return identitiesOf(fixture).filter((lookup) => (lookup === key ? mayHaveMoved : byLink));
  };
  return locate(
    {
      fixtures: missing,
      identitiesOf: identities,
      rowOf: (parent) => found.get(parent),
      isTaken: (row, fixture) => belongsToAnother(row, fixture, context),
    },
    catalog,
    selectOn(context),
  );
}
