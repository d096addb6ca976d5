import type { Catalog } from '../catalog/catalog';
import type { ExistingRows } from '../catalog/existing-rows';
import type { Fixture } from '../catalog/fixture';
import type { Dialect } from '../dialect/contracts/dialect';
import { isDeadlock, isDuplicate, schemaHint } from '../dialect/failures';
import type { SchemaWatcher } from '../dialect/schema/schema-watcher';
import type { AtomicSession } from '../dialect/contracts/session';
import { FixtureError, messageOf, withHints } from '../support/errors';
import type { Instance } from '../model/metadata';
import type { Schema } from '../model/schema/schema';
import type { Plan } from '../plan/plan';
import { PlanCache } from '../plan/plan-cache';
import { tracePlan } from '../plan/trace-plan';
import { planFor } from '../plan/use';
import type { Trace } from '../support/trace';
import { givesSameRows, HookHistory, WouldRunTwice } from './hooks/hook-history';
import { HookRunner } from './hooks/hook-runner';
import type { LoadContext } from './load-context';
import { existingRows } from './made-up/existing-rows';
import { HookNeedsValue } from './made-up/offers';
import { type TriggerKnowledge, TriggerTrials, Untried } from './made-up/trigger-trials';
import { noteRows } from './note-rows';
import { recognise } from './recognise/recognise';
import { RowLedger } from './recognise/row-ledger';
import { CompiledLoad, OutOfDate } from './repeat/compiled-load';
import { runPlan } from './run-plan';
import { callsUserCode } from './write/row-writer';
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

interface Planned extends Prepared {
  readonly plan: Plan;
}

/** Some fixtures, or a way to make them that needs the schema and the rows that exist. Each try makes them anew. */
export type Request = readonly Fixture[] | ((rows: ExistingRows) => Promise<readonly Fixture[]>);

/** One call, over all its tries. */
interface Job {
  readonly request: Request;
  readonly wantsEntities: boolean;
  readonly triggers: TriggerTrials;
  history: HookHistory;
  /** Those of the latest try. */
  fixtures: readonly Fixture[];
}

/** What a try at a load has relied on. It tells whether a failure is worth a second try. */
interface Reliance {
  scope?: Transactions['scope'];
  /** A schema that was not checked first. */
  schema?: Schema | undefined;
  /** Set if the rows were taken to be missing. */
  absence?: boolean | undefined;
  /** Set once there is a plan. */
  work?: { readonly plan: Plan; readonly context: LoadContext };
}

const NOT_TRIED_AGAIN =
  'The database changed under this load, and a second try would have run a hook twice for one row. Load it again.';

/** Loads fixtures into one database: plans, runs the plan in a transaction, and explains a failure. */
export class Loader {
  private prepared: Prepared | undefined;

  constructor(
    private readonly parts: LoaderParts,
    readonly ledger = new RowLedger(parts.catalog.registry.all),
    /** What trials of triggers run on. They are no part of what a command counts, and a dry run has none. */
    private readonly trialParts: LoaderParts | null = parts,
  ) {}

  /** Saves fixtures with their graph, and gives the entity of each. */
  load(request: Request): Promise<Instance[]> {
    return this.save(request, true);
  }

  /** Saves fixtures with their graph, and spares the cost of reading them back. */
  async seed(fixtures: readonly Fixture[]): Promise<void> {
    await this.save(fixtures, false);
  }

  /** A loader that knows the same rows, for a command that counts or prints what is sent. */
  using(parts: Partial<LoaderParts>): Loader {
    return new Loader({ ...this.parts, ...parts }, this.ledger, parts.isolation ? null : this.trialParts);
  }

  /** Runs work that needs the schema and the rows that exist, and writes nothing. */
  read<T>(work: (rows: ExistingRows) => Promise<T>): Promise<T> {
    const { isolation, schema, dialect } = this.parts;
    return isolation.atomically(async (session) =>
      work(
        existingRows((isolation.scope && schema.known) ?? (await schema.read(session)), session, dialect, this.ledger),
      ),
    );
  }

  private async save(request: Request, wantsEntities: boolean): Promise<Instance[]> {
    const fixtures = typeof request === 'function' ? [] : request;
    if (request === fixtures && fixtures.length === 0) return [];
    const { isolation, generators } = this.parts;
    await generators.beforeLoad();
    const job: Job = { request, wantsEntities, fixtures, triggers: new TriggerTrials(), history: new HookHistory() };
    const first: Reliance = {};
    let firstFailure: unknown;
    for (let reliance: Reliance | undefined = first; ;) {
      try {
        return await isolation.atomically((session) => this.attempt(session, job, reliance));
      } catch (error) {
        // Once its scope has ended, another try would commit.
        const isOver = (): boolean => first.scope?.hasEnded ?? false;
        if (error instanceof Untried)
          await job.triggers.run(error.fixture, async (trial) => !isOver() && this.inserts(error.fixture, trial));
        if ((error instanceof Untried || error instanceof HookNeedsValue) && !isOver()) {
          // The next try makes other rows, with the values that this one has shown to be needed.
          job.history = new HookHistory();
          continue;
        }
        if (error instanceof WouldRunTwice) throw withHints(await this.explain(firstFailure, job), NOT_TRIED_AGAIN);
        const { hasHydrated, isEmpty } = job.history;
        // Fixtures that each try makes anew could not be matched with the hooks that have run.
        const hooksAllow = !hasHydrated && (isEmpty || typeof request !== 'function');
        if (!reliance || !hooksAllow || !(await this.isWorthRetry(error, reliance)))
          throw await this.explain(error, job);
        [reliance, firstFailure] = [undefined, error];
      }
    }
  }

  /** Whether the database takes a fixture's row. No hook runs, and all is undone. */
  private async inserts(fixture: Fixture, triggers: TriggerKnowledge): Promise<boolean> {
    if (!this.trialParts) return false;
    const { catalog, dialect, isolation } = this.trialParts;
    const quiet = { hooks: new HookRunner(undefined), trace: {}, wantsEntities: false };
    let isInserted = false;
    const trial = async (session: AtomicSession): Promise<void> => {
      const plan = planFor([fixture], catalog);
      const { written } = await runPlan(plan, { session, dialect, catalog, ledger: this.ledger, triggers, ...quiet });
      isInserted = written.rows[plan.roots[0]!.index]!.isNew;
      throw new Error('This trial is only to be undone.');
    };
    await isolation.atomically(trial).catch(() => undefined);
    return isInserted;
  }

  /** A first try takes short cuts, and notes them in `reliance`. A second try takes none. */
  private async attempt(session: AtomicSession, job: Job, reliance?: Reliance): Promise<Instance[]> {
    const { wantsEntities, triggers, history } = job;
    const { catalog, dialect, isolation, schema, trace, run = runPlan } = this.parts;
    const { ledger } = this;
    const { scope } = isolation;
    if (reliance) reliance.scope = scope;
    // A load that commits always asks whether the schema has changed. A test cannot afford to.
    const trusted = reliance && scope && schema.known;
    if (reliance) reliance.schema = trusted;
    let planned = await this.plan(session, job, trusted ?? (await schema.read(session)));
    if (trusted && !this.couldTryAgain(planned)) {
      const current = await schema.read(session);
      reliance.schema = undefined;
      if (current !== trusted) planned = await this.plan(session, job, current);
    }
    const { plan, compiled } = planned;
    if (trace.uses) tracePlan(plan, trace);

    const hooks = planned.hooks.within(history);
    history.rowsRepeat = callsUserCode(plan, { hooks }) && givesSameRows(plan);
    const context: LoadContext = { session, dialect, catalog, ledger, hooks, trace, wantsEntities, triggers };
    const isRepeat = reliance && scope && this.wasAbsent(plan);
    if (isRepeat && !compiled.has(plan) && CompiledLoad.suits(plan))
      compiled.set(plan, new CompiledLoad(plan, context));
    const repeat = isRepeat ? compiled.get(plan) : undefined;
    if (reliance) Object.assign(reliance, { absence: repeat?.insertsBlindly, work: { plan, context } });

    const { written, entities } = await (repeat ? repeat.run(context) : run(plan, context)).catch((error) => {
      compiled.delete(plan);
      throw error;
    });
    noteRows(written, ledger, scope);
    return wantsEntities ? plan.roots.map(({ index }) => entities[index]!) : [];
  }

  private async plan(session: AtomicSession, job: Job, schema: Schema): Promise<Planned> {
    const { catalog, dialect } = this.parts;
    const { request } = job;
    const prepared = this.preparedFor(schema);
    const { fill } = catalog.options;
    if (fill) await fill(catalog, existingRows(schema, session, dialect, this.ledger));
    if (typeof request === 'function')
      job.fixtures = await request(existingRows(schema, session, dialect, this.ledger));
    return { ...prepared, plan: prepared.plans.planFor(job.fixtures) };
  }

  private wasAbsent({ steps }: Plan): boolean {
    return steps.every(({ fixture }) => this.ledger.wasAbsent(fixture));
  }

  /** Whether a second try could do without the hooks that the first has run. Only an earlier load can show that. */
  private couldTryAgain({ plan, hooks }: Planned): boolean {
    if (!callsUserCode(plan, { hooks })) return true;
    return this.wasAbsent(plan) && givesSameRows(plan) && !plan.entities.some((entity) => hooks.hasQueried(entity));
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
    if (error instanceof OutOfDate || dialect.isStale(cause)) return true;
    if (error instanceof WriteFailure) {
      if (!reliance.scope && isDeadlock(cause)) return true;
      const mayHaveRows = reliance.scope ? reliance.absence : isDuplicate(cause);
      if (mayHaveRows && (await this.hasRowOf(error, reliance.work!))) return !hasEnded();
    }
    if (!reliance.schema || hasEnded()) return false;
    const current = await isolation.atomically((session) => schema.read(session)).catch(() => reliance.schema);
    return current !== reliance.schema && !hasEnded();
  }

  /** Whether a refused row is there already. If none is, the refusal is a fault, which a second try might hide. */
  private async hasRowOf({ writes }: WriteFailure, { plan, context }: NonNullable<Reliance['work']>): Promise<boolean> {
    const quiet = { ...context, trace: { ...context.trace, steps: undefined }, wantsEntities: false };
    const found = await this.parts.isolation
      .atomically((session) => recognise(plan, { ...quiet, session }))
      .catch(() => undefined);
    return writes.some(({ draft }) => found?.rows[draft.step.index]);
  }

  private async explain(error: unknown, { fixtures: [fixture] }: Job): Promise<FixtureError> {
    if (error instanceof WriteFailure) return error.explain((work) => this.parts.isolation.atomically(work));
    if (error instanceof FixtureError) return error;
    const message = messageOf(error);
    const { name, place } = fixture ?? {};
    const details = { place, fixture: name, hints: [schemaHint(message)], cause: error };
    return new FixtureError('DATABASE_ERROR', `Loading ${name ?? 'a new row'} failed: ${message}`, details);
  }
}
