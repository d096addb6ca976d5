import type { Batch } from '../dialect/dialect';
import { findsAny } from '../dialect/rows';
import type { Instance } from '../model/metadata';
import type { Values } from '../model/table';
import { type Plan, type Step, wayTo } from '../plan/plan';
import { keepChosenValues } from './chosen-values';
import { Draft } from './draft';
import { Hydrator, wantRelated } from './hydrate';
import type { WriteContext } from './outbox';
import type { PlanMemory } from './plan-memory';
import type { Presence, Saved } from './presence';
import { probe } from './probe';
import { RowStore } from './row-store';
import { instancesOf, KnownWiring, type Wiring } from './wiring';
import { Writer } from './writer';

interface RunContext extends Omit<WriteContext, 'drafts'> {
  readonly plan: Plan;
  readonly memory: PlanMemory;
  readonly presence: Presence;
}

/** How sure we are that none of the plan's rows is there. */
type Absence = 'assumed' | 'likely' | 'unknown';

/** One load of a plan, inside its transaction. Each stage takes what the plan's memory has from earlier tests. */
export class Run {
  /** What the probe has read. */
  private probed: RowStore | undefined;
  private rows: readonly Saved[] = [];
  private returned: readonly Batch[] | undefined;
  /** Whether every row is new and at its known key, as in each test that starts with empty tables. */
  private isUsual = false;

  constructor(private readonly context: RunContext) {}

  /** Gives the rows that it inserted. */
  async write(absence: Absence): Promise<readonly Saved[]> {
    const { plan, memory, presence, session, hasHooks, wantsRows, trace } = this.context;
    if (absence === 'assumed' && memory.writes && !trace.steps) return this.writeAgain(memory.writes);

    const store = (this.probed = this.newStore());
    const areAbsent = absence === 'assumed' || (absence === 'likely' && memory.isSteady && !(await this.findsAny()));
    const drafts = areAbsent
      ? plan.steps.map((step) => new Draft(step, undefined))
      : await probe(plan, wantsRows, store, presence, trace);
    const writer = new Writer({ ...this.context, drafts });
    await writer.write(store);
    const inserted = drafts.filter((draft) => draft.isNew);
    this.rows = drafts;
    this.returned = writer.outbox.returned;
    this.isUsual = memory.isSteady && inserted.length === drafts.length;
    if (this.isUsual && wantsRows && !hasHooks && !writer.outbox.hasLearnt)
      memory.keepWrites(drafts, session.attempts, this.returned);
    return inserted;
  }

  /** The entity of each step, by its index. */
  async entities(): Promise<Instance[]> {
    const { plan, session, dialect, hooks } = this.context;
    const { wiring, rows } = await (this.isUsual ? this.usualWiring() : this.anyWiring());
    const instances = instancesOf(wiring, rows);
    const { nodes } = wiring;
    await keepChosenValues(session, dialect, this.rows, ({ step }) => rows?.[step.index] ?? nodes[step.index]!.row);
    // Rows that only a relation brought come first, the deepest of them before the others.
    for (let turn = 0, brought = nodes.length - plan.steps.length; turn < nodes.length; turn++) {
      const position = turn < brought ? nodes.length - 1 - turn : turn - brought;
      const { entity, step } = nodes[position]!;
      if (hooks.of(entity).afterLoad) await hooks.run(session, 'afterLoad', entity, instances[position]!, step);
    }
    return instances;
  }

  private async writeAgain({
    rows,
    attempts,
    returnsRows,
  }: NonNullable<PlanMemory['writes']>): Promise<readonly Saved[]> {
    for (const { writes, send } of attempts) {
      const returned = await this.context.session.attempt(writes, send);
      if (returnsRows) this.returned = returned as Batch[] | undefined;
    }
    this.isUsual = true;
    return (this.rows = rows);
  }

  private findsAny(): Promise<boolean> {
    const { dialect, session, memory } = this.context;
    const keys = memory.keysFor(() => this.newStore());
    return findsAny(session, keys, dialect.syntax);
  }

  private async usualWiring(): Promise<{ wiring: Wiring; rows?: Values[] }> {
    const { dialect, session, memory } = this.context;
    const reads = this.returned ? undefined : memory.readsFor(() => this.newStore());
    const read = reads && (await dialect.select(session, reads));
    const results = this.returned ?? reads!.map(({ lookup }, index) => ({ table: lookup.table, rows: read![index]! }));
    const rows = memory.wiring?.rowsIn(results);
    if (rows) return { wiring: memory.wiring!.wiring, rows };

    const store = this.newStore();
    if (reads) store.accept(reads, read!);
    else for (const { table, rows } of results) store.add(table, rows, true);
    const hydrator = await this.wire(store);
    const { nodes, wires, ids } = hydrator;
    memory.wiring = hydrator.askedForNothing ? KnownWiring.of({ nodes, wires, ids }, results) : undefined;
    return { wiring: hydrator };
  }

  private async anyWiring(): Promise<{ wiring: Wiring; rows?: Values[] }> {
    const { returned } = this;
    const store = returned ? this.probed! : this.newStore();
    for (const { table, rows } of returned ?? []) store.add(table, rows, true);
    for (const { step, values } of returned ? [] : this.rows) {
      const { key } = step.fixture.entity.table;
      store.want(key, key.only(values));
      wantRelated(step, key.only(values), store);
    }
    await store.fetch();
    return { wiring: await this.wire(store) };
  }

  private async wire(store: RowStore): Promise<Hydrator> {
    const hydrator = new Hydrator(store);
    const rows = this.rows.map(({ step, values }) => store.at(step.fixture.entity.table, values) ?? vanished(step));
    await hydrator.wire(this.context.plan.steps, rows);
    return hydrator;
  }

  private newStore(): RowStore {
    return new RowStore(this.context.session, this.context.dialect);
  }
}

function vanished(step: Step): never {
  const { fixture } = step;
  const summary = `${fixture.name} was saved, but ${fixture.entity.table.name} has no row at its key.`;
  const cause = 'A trigger or a hook has changed or removed the row, or the column has rounded the key.';
  throw fixture.error('DATABASE_ERROR', summary, fixture.place, [wayTo(step), cause]);
}
