import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import type { Dialect } from '../dialect/contracts/dialect';
import { mayBeRace, schemaHint } from '../dialect/failures';
import type { SchemaWatcher } from '../dialect/schema/schema-watcher';
import type { AtomicSession } from '../dialect/contracts/session';
import { FixtureError, messageOf } from '../support/errors';
import type { Instance } from '../model/metadata';
import type { Schema } from '../model/schema/schema';
import type { Plan } from '../plan/plan';
import { PlanCache } from '../plan/plan-cache';
import { tracePlan } from '../plan/trace-plan';
import type { Trace } from '../support/trace';
import { HookRunner } from './hooks/hook-runner';
import type { LoadContext } from './load-context';
import { noteRows } from './note-rows';
import { RowLedger } from './recognise/row-ledger';
import { CompiledLoad, OutOfDate } from './repeat/compiled-load';
import { runPlan } from './run-plan';
import { WriteFailure } from './write/write-failure';

/** What loading needs of the scopes. */
export interface Transactions {
  readonly scope: { readonly hasEnded: boolean; onEnd(undo: () => void): void } | undefined;
  atomically<T>(work: (session: AtomicSession) => Promise<T>): Promise<T>;
}

interface LoaderParts {
  readonly catalog: Catalog;
  readonly dialect: Dialect;
  readonly isolation: Transactions;
  readonly schema: Pick<SchemaWatcher, 'known' | 'read'>;
  /** Moves the id generators past the fixtures' keys. */
  readonly generators: { beforeLoad(): Promise<void> };
  readonly runsHooks: boolean;
  readonly trace: Trace;
  /** Takes the place of `runPlan`, for a command that does more in the same transaction. */
  readonly run?: typeof runPlan;
}

/** All that holds only for one schema and one set of subscribers. */
interface Prepared {
  readonly schema: Schema;
  readonly hooks: HookRunner;
  readonly plans: PlanCache;
  readonly compiled: WeakMap<Plan, CompiledLoad>;
}

/** What a try at a load has relied on. It tells whether a failure is worth a second try. */
interface Reliance {
  scope?: Transactions['scope'];
  /** A schema that was not checked first. */
  schema?: Schema;
  /** Set if the rows were taken to be missing. */
  absence?: boolean;
}

/** Loads fixtures into one database: plans, runs the plan in a transaction, and explains a failure. */
export class Loader {
  private prepared: Prepared | undefined;

  constructor(
    private readonly parts: LoaderParts,
    readonly ledger = new RowLedger(parts.catalog.registry.all),
  ) {}

  /** Saves fixtures with their graph, and gives the entity of each. */
  load(fixtures: readonly Fixture[]): Promise<Instance[]> {
    return this.save(fixtures, true);
  }

  /** Saves fixtures with their graph, and spares the cost of reading them back. */
  async seed(fixtures: readonly Fixture[]): Promise<void> {
    await this.save(fixtures, false);
  }

  /** A loader that knows the same rows, for a command that counts or prints what is sent. */
  using(parts: Partial<LoaderParts>): Loader {
    return new Loader({ ...this.parts, ...parts }, this.ledger);
  }

  private async save(fixtures: readonly Fixture[], wantsEntities: boolean): Promise<Instance[]> {
    if (fixtures.length === 0) return [];
    const { isolation, generators } = this.parts;
    await generators.beforeLoad();
    const reliance: Reliance = {};
    try {
      return await isolation.atomically((session) => this.attempt(session, fixtures, wantsEntities, reliance));
    } catch (error) {
      if (!(await this.isWorthRetry(error, reliance))) return this.fail(error, fixtures);
      return isolation
        .atomically((session) => this.attempt(session, fixtures, wantsEntities))
        .catch((again: unknown) => this.fail(again, fixtures));
    }
  }

  /** A first try takes short cuts, and notes them in `reliance`. A second try takes none. */
  private async attempt(
    session: AtomicSession,
    fixtures: readonly Fixture[],
    wantsEntities: boolean,
    reliance?: Reliance,
  ): Promise<Instance[]> {
    const { catalog, dialect, isolation, schema, trace, run = runPlan } = this.parts;
    const { ledger } = this;
    const { scope } = isolation;
    if (reliance) reliance.scope = scope;
    // A load that commits always asks whether the schema has changed. A test cannot afford to.
    const trusted = reliance && scope && schema.known;
    const { plans, hooks, compiled } = this.preparedFor(trusted ?? (await schema.read(session)));
    const plan = plans.planFor(fixtures);
    if (trace.uses) tracePlan(plan, trace);

    const context: LoadContext = { session, dialect, catalog, ledger, hooks, trace, wantsEntities };
    const isRepeat = reliance && scope && plan.steps.every(({ fixture }) => ledger.wasAbsent(fixture));
    if (isRepeat && !compiled.has(plan) && CompiledLoad.suits(plan))
      compiled.set(plan, new CompiledLoad(plan, context));
    const repeat = isRepeat ? compiled.get(plan) : undefined;
    if (reliance) Object.assign(reliance, { schema: trusted, absence: repeat?.insertsBlindly });

    const { written, entities } = await (repeat ? repeat.run(context) : run(plan, context)).catch((error) => {
      compiled.delete(plan);
      throw error;
    });
    noteRows(written, ledger, scope);
    return wantsEntities ? plan.roots.map(({ index }) => entities[index]!) : [];
  }

  private preparedFor(schema: Schema): Prepared {
    const { catalog, runsHooks } = this.parts;
    if (this.prepared?.schema === schema && this.prepared.hooks.isCurrent) return this.prepared;
    const hooks = new HookRunner(runsHooks ? catalog.model.hooks : undefined);
    return (this.prepared = { schema, hooks, plans: new PlanCache(catalog), compiled: new WeakMap() });
  }

  private async isWorthRetry(error: unknown, reliance: Reliance): Promise<boolean> {
    const { dialect, isolation, schema } = this.parts;
    // Once its scope has ended, a second try would commit.
    const hasEnded = (): boolean => reliance.scope?.hasEnded ?? false;
    if (error instanceof FixtureError || hasEnded()) return false;
    const cause = error instanceof WriteFailure ? error.cause : error;
    const mayHaveRows = error instanceof WriteFailure && (reliance.scope ? reliance.absence : mayBeRace(cause));
    if (mayHaveRows || error instanceof OutOfDate || dialect.isStale(cause)) return true;
    if (!reliance.schema) return false;
    const current = await isolation.atomically((session) => schema.read(session)).catch(() => reliance.schema);
    return current !== reliance.schema && !hasEnded();
  }

  private async fail(error: unknown, [fixture]: readonly Fixture[]): Promise<never> {
    if (error instanceof WriteFailure) throw await error.explain((work) => this.parts.isolation.atomically(work));
    if (error instanceof FixtureError) throw error;
    const message = messageOf(error);
    const summary = `Loading ${fixture!.name} failed: ${message}`;
    throw fixture!.error('DATABASE_ERROR', summary, fixture!.place, [schemaHint(message)], error);
  }
}
