import type { Catalog } from '../catalog/catalog';
import type { Dialect } from '../dialect/dialect';
import type { Recall, Session } from '../dialect/session';
import { FixtureError, messageOf } from '../errors';
import type { Instance } from '../model/metadata';
import { type Plan, wayTo } from '../plan/plan';
import type { Trace } from '../trace';
import { Draft } from './draft';
import { HookRunner } from './hook-runner';
import { Hydrator, wantRelated } from './hydrate';
import { Journal, schemaHint, WriteFailure } from './journal';
import { Presence } from './presence';
import { probe } from './probe';
import { RowStore } from './row-store';
import { statementMemory } from './statement-memory';
import { Writer } from './writer';

/** What loading needs of the scopes. */
export interface Transactions {
  readonly scope: { onEnd(undo: () => void): void } | undefined;
  atomically<T>(work: (session: Session) => Promise<T>): Promise<T>;
}

interface Run {
  readonly plan: Plan;
  readonly hooks: HookRunner;
  readonly hasHooks: boolean;
  readonly wantsEntities: boolean;
}

/** Runs plans against one database. */
export class Loader {
  readonly presence: Presence;
  private readonly memories = new WeakMap<Plan, Recall>();

  constructor(
    private readonly catalog: Catalog,
    private readonly dialect: Dialect,
    private readonly transactions: Transactions,
    private readonly runsHooks: boolean,
    private readonly trace: Trace,
  ) {
    this.presence = new Presence(catalog.registry.all);
  }

  /** Saves what is missing of a plan. With `wantsEntities`, gives the entity of each step, by its index. */
  async load(plan: Plan, wantsEntities: boolean): Promise<Instance[]> {
    const { dialect, transactions, presence } = this;
    const hooks = new HookRunner(this.runsHooks ? this.catalog.model.hooks : undefined);
    const hasRecipes = this.catalog.registry.hasRecipes && plan.steps.some(({ fixture }) => fixture.recipe);
    const run = { plan, hooks, hasHooks: hasRecipes || hooks.watchInserts(plan.entities), wantsEntities };
    // Rows that a rollback took away are most likely still gone, and an insert is the cheapest way to find out.
    // Hooks rule that out, because they must not see a row that exists.
    const isHopeful = (): boolean =>
      transactions.scope !== undefined &&
      !run.hasHooks &&
      plan.steps.every(({ fixture }) => presence.wasAbsent(fixture));
    let skippedProbe = false;
    try {
      return await transactions
        .atomically((session) => this.attempt(session, run, (skippedProbe = isHopeful())))
        .catch((error: unknown) => {
          const isWorthRetry =
            error instanceof WriteFailure ? skippedProbe || dialect.isStale(error.cause) : dialect.isStale(error);
          if (!isWorthRetry) throw error;
          return transactions.atomically((session) => this.attempt(session, run, false));
        });
    } catch (error) {
      if (error instanceof WriteFailure) throw await error.explain((work) => transactions.atomically(work));
      if (error instanceof FixtureError) throw error;
      const { fixture } = plan.roots[0]!;
      const message = messageOf(error);
      throw fixture.error(
        'DATABASE_ERROR',
        `Loading ${fixture.name} failed: ${message}`,
        fixture.place,
        [schemaHint(message)],
        error,
      );
    }
  }

  private async attempt(bare: Session, run: Run, skipsProbe: boolean): Promise<Instance[]> {
    const { dialect, trace, presence } = this;
    const { plan, hooks, hasHooks, wantsEntities } = run;
    let recall = this.memories.get(plan);
    if (!recall) this.memories.set(plan, (recall = statementMemory()));
    const session = new Journal(bare, recall);
    let store = new RowStore(session, dialect);
    const drafts = skipsProbe
      ? plan.steps.map((step) => new Draft(step, undefined))
      : await probe(plan, wantsEntities, store, presence, trace);
    const writer = new Writer({
      session,
      dialect,
      drafts,
      hooks,
      hasHooks,
      wantsRows: wantsEntities,
      trace,
    });
    await writer.write(store);

    let instances: Instance[] = [];
    if (wantsEntities) {
      const { returned } = writer.outbox;
      if (returned) for (const { table, rows } of returned) store.add(table, rows, true);
      else store = await this.readBack(session, drafts);
      const rows = drafts.map((draft) => store.at(draft.table, draft.values) ?? vanished(draft));
      instances = await new Hydrator(store).hydrate(plan.steps, rows, hooks, session);
    }

    const inserted = drafts.filter((draft) => draft.isNew);
    if (inserted.length > 0) {
      const undo = presence.change(
        inserted.map(({ step }) => step.fixture),
        (position) => inserted[position]!.values,
      );
      this.transactions.scope?.onEnd(undo);
    }
    return instances;
  }

  private async readBack(session: Session, drafts: readonly Draft[]): Promise<RowStore> {
    const store = new RowStore(session, this.dialect);
    for (const { step, table, values } of drafts) {
      store.want(table.key, table.key.only(values));
      wantRelated(step, table.key.only(values), store);
    }
    await store.fetch();
    return store;
  }
}

function vanished({ step, table }: Draft): never {
  const { fixture } = step;
  throw fixture.error(
    'DATABASE_ERROR',
    `${fixture.name} was saved, but ${table.name} has no row at its key.`,
    fixture.place,
    [wayTo(step), 'A trigger or a hook has changed or removed the row, or the column has rounded the key.'],
  );
}
