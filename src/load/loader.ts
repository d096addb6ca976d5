import type { Catalog } from '../catalog/catalog';
import type { Dialect } from '../dialect/dialect';
import type { Session } from '../dialect/session';
import { FixtureError, messageOf } from '../errors';
import type { Instance } from '../model/metadata';
import type { Plan } from '../plan/plan';
import type { Fixture } from '../catalog/fixture';
import { PlanCache } from '../plan/plan-cache';
import { tracePlan } from '../plan/trace-plan';
import type { Trace } from '../trace';
import { HookRunner } from './hook-runner';
import { Journal, mayBeRace, schemaHint, WriteFailure } from './journal';
import { PlanMemory } from './plan-memory';
import { Presence } from './presence';
import { Run } from './run';

/** What loading needs of the scopes. */
export interface Transactions {
  readonly scope: { readonly hasEnded: boolean; onEnd(undo: () => void): void } | undefined;
  atomically<T>(work: (session: Session) => Promise<T>, isSelfContained?: boolean): Promise<T>;
}

/** Runs plans against one database. */
export class Loader {
  readonly presence: Presence;
  private readonly memories = new WeakMap<Plan, PlanMemory>();
  private hooks: HookRunner | undefined;

  private readonly plans: PlanCache;
  private readonly catalog: Catalog;
  private readonly dialect: Dialect;
  private readonly transactions: Transactions;
  private readonly runsHooks: boolean;
  private readonly trace: Trace;

  constructor(parts: {
    catalog: Catalog;
    dialect: Dialect;
    isolation: Transactions;
    schema: object;
    runsHooks: boolean;
    trace: Trace;
  }) {
    ({
      catalog: this.catalog,
      dialect: this.dialect,
      isolation: this.transactions,
      runsHooks: this.runsHooks,
      trace: this.trace,
    } = parts);
    this.plans = new PlanCache(this.catalog);
    this.presence = new Presence(this.catalog.registry.all);
  }

  /** Saves fixtures with their graph. With `wantsEntities`, gives the entity of each. */
  async load(fixtures: readonly Fixture[], wantsEntities: boolean): Promise<Instance[]> {
    const plan = this.plans.planFor(fixtures);
    if (this.trace.uses) tracePlan(plan, this.trace);
    const instances = await this.run(plan, wantsEntities);
    return wantsEntities ? plan.roots.map(({ index }) => instances[index]!) : [];
  }

  /** Saves what is missing of a plan. With `wantsEntities`, gives the entity of each step, by its index. */
  private async run(plan: Plan, wantsEntities: boolean): Promise<Instance[]> {
    const { catalog, dialect, transactions, presence, trace } = this;
    if (!this.hooks?.isCurrent) this.hooks = new HookRunner(this.runsHooks ? catalog.model.hooks : undefined);
    const { hooks } = this;
    const hasRecipes = catalog.registry.hasRecipes && plan.steps.some(({ fixture }) => fixture.recipe);
    const hasHooks = hasRecipes || hooks.watchInserts(plan.entities);
    // Only a load tells which other entities come with a plan's.
    const isSelfContained = this.memories.has(plan) && !hasRecipes && !hooks.mayQuery(plan.entities);
    const memory = this.memories.get(plan) ?? new PlanMemory(plan);
    this.memories.set(plan, memory);

    let skippedProbe = false;
    let home: Transactions['scope'];
    const attempt = async (bare: Session, isFirst: boolean): Promise<Instance[]> => {
      home = transactions.scope;
      const session = new Journal(bare, memory.recall);
      const run = new Run({
        plan,
        memory,
        presence,
        session,
        dialect,
        hooks,
        hasHooks,
        wantsRows: wantsEntities,
        trace,
      });
      // Rows that a rollback took away are most likely still gone, and an insert is the cheapest way to find out.
      // Hooks rule that out, because they must not see a row that exists.
      const wereAbsent = isFirst && plan.steps.every(({ fixture }) => presence.wasAbsent(fixture));
      skippedProbe = wereAbsent && !hasHooks && transactions.scope !== undefined;
      const inserted = await run.write(skippedProbe ? 'assumed' : wereAbsent ? 'likely' : 'unknown');
      const instances = wantsEntities ? await run.entities() : [];
      const undo = presence.inserted(inserted);
      if (inserted.length > 0) transactions.scope?.onEnd(undo);
      return instances;
    };

    try {
      return await transactions.atomically((session) => attempt(session, true), isSelfContained);
    } catch (error) {
      const cause = error instanceof WriteFailure ? error.cause : error;
      const mayHaveRows = error instanceof WriteFailure && (skippedProbe || (!transactions.scope && mayBeRace(cause)));
      // Once its scope has ended, a second try would commit.
      const isWorthRetry = (mayHaveRows || dialect.isStale(cause)) && !home?.hasEnded;
      if (!isWorthRetry) return this.fail(error, plan);
      return transactions
        .atomically((session) => attempt(session, false))
        .catch((again: unknown) => this.fail(again, plan));
    }
  }

  private async fail(error: unknown, plan: Plan): Promise<never> {
    if (error instanceof WriteFailure) throw await error.explain((work) => this.transactions.atomically(work));
    if (error instanceof FixtureError) throw error;
    const { fixture } = plan.roots[0]!;
    const message = messageOf(error);
    const summary = `Loading ${fixture.name} failed: ${message}`;
    throw fixture.error('DATABASE_ERROR', summary, fixture.place, [schemaHint(message)], error);
  }
}
