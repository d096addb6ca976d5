import type { Batch, Dialect } from '../dialect/dialect';
import { updateRows } from '../dialect/rows';
import { placeInTree } from '../dialect/trees';
import { SqlExpression } from '../model/column';
import type { Relation } from '../model/relation';
import type { Values } from '../model/table';
import type { Trace } from '../trace';
import { batchesInOrder, batchPerTable, type Write } from './batches';
import type { Draft } from './draft';
import type { HookRunner } from './hook-runner';
import type { Journal } from './journal';
import { isLeftToDatabase, learnValues, showAsSaved } from './learn-values';
import { isOverridden, link } from './links';
import { traceProc, traceSave } from './trace-writes';

export interface WriteContext {
  readonly session: Journal;
  readonly dialect: Dialect;
  /** By the index of their steps. */
  readonly drafts: readonly Draft[];
  readonly hooks: HookRunner;
  /** Whether any entity of the plan has insert hooks. */
  readonly hasHooks: boolean;
  /** Whether the caller will want the rows as they then stand. */
  readonly wantsRows: boolean;
  readonly trace: Trace;
}

/** Sets a link of a row that had to be saved before its target. */
interface Proc {
  readonly draft: Draft;
  readonly relation: Relation;
  readonly target: Draft;
}

/** Rows that are ready to be inserted, and the procs that wait for them. */
export class Outbox {
  /** The inserted rows, for as long as what the inserts returned is how they stand. */
  returned: Batch[] | undefined = [];
  /** Whether later rows may hold values that the database chose. */
  hasLearnt = false;
  private pending: Draft[] = [];
  private procs: Proc[] = [];
  /** How many of the pending drafts have instances that look saved. */
  private shown = 0;

  constructor(private readonly context: WriteContext) {}

  add(draft: Draft): void {
    draft.state = 'pending';
    this.pending.push(draft);
  }

  distrustReturnedRows(): void {
    this.returned = undefined;
  }

  /** Saves what is pending, in such a way that later rows and hooks can rely on it. */
  send(how?: 'keyless' | 'knot'): Promise<void> | undefined {
    return this.pending.length > 0 ? this.save([], how) : undefined;
  }

  /**
   * Makes the pending rows' instances look as they will once saved. To a hook that cannot query, that is as good as
   * saving them. Gives false if saving would show more.
   */
  passForSaved(): boolean {
    for (; this.shown < this.pending.length; this.shown++) {
      const draft = this.pending[this.shown]!;
      const { table, values } = draft;
      if (this.isSeenOnceSaved(draft) || table.columns.some((column) => isLeftToDatabase(column, values))) return false;
      showAsSaved(draft);
    }
    return true;
  }

  private isSeenOnceSaved({ entity, step }: Draft): boolean {
    return this.context.hooks.of(entity).afterInsert !== undefined || step.fixture.recipe !== undefined;
  }

  async sendLast(joinRows: readonly Write[]): Promise<void> {
    if (this.pending.length + joinRows.length > 0) await this.save(joinRows, 'last');
    await this.runProcs();
  }

  private async save(joinRows: readonly Write[], how: 'keyless' | 'knot' | 'last' | undefined): Promise<void> {
    const { session, dialect, hooks, hasHooks, wantsRows, trace } = this.context;
    const saved = this.pending;
    this.pending = [];
    this.shown = 0;
    const writes = saved.map((draft) => this.writeOf(draft)).concat(joinRows);
    if (trace.steps) for (const write of writes) traceSave(trace, write);

    const isWatched = how !== 'last' || (hasHooks && saved.some((draft) => this.isSeenOnceSaved(draft)));
    // SQL of the user's may call a function that changes other rows, and a proc changes a row after its insert.
    if (wantsRows && saved.some(({ values }) => values.some((value) => value instanceof SqlExpression)))
      this.distrustReturnedRows();
    const returns = isWatched || (wantsRows && this.returned !== undefined && this.procs.length === 0);
    const batchesOf = dialect.insertsGraphAtOnce ? batchPerTable : batchesInOrder;
    const all = batchesOf(writes);
    const returned = await session.attempt(writes, async (on, some): Promise<Batch[] | undefined> => {
      const batches = some === writes ? all : batchesOf(some);
      if (how === 'keyless') return void (await dialect.insertForKey(on, some[0]!.table, some[0]!.values));
      if (how === 'knot') return void (await dialect.insertKnot(on, batches));
      const rows = await dialect.insert(on, batches, returns);
      return rows && batches.map(({ table }, index) => ({ table, rows: rows[index]! }));
    });
    this.returned = returned && this.returned?.concat(returned);

    for (const draft of saved) {
      draft.state = 'saved';
      const { table, values } = draft;
      const { tree } = table;
      // Its rows are also those of a many-to-many, which the insert did not return as such.
      if (table.isJoinTableToo) this.distrustReturnedRows();
      if (!tree) continue;
      this.distrustReturnedRows();
      await session.attempt([{ draft, table, values }], (on) => placeInTree(on, table, tree, values, dialect.syntax));
    }
    this.hasLearnt ||= isWatched;
    if (isWatched) await learnValues(session, dialect, saved, returned);
    if (!hasHooks) return;
    await this.runProcs();
    for (const draft of saved) {
      const handlers = hooks.of(draft.entity).afterInsert;
      if (handlers) await hooks.run(session, 'afterInsert', draft.entity, draft.instance!, draft.step);
      if (handlers?.mayQuery) this.distrustReturnedRows();
    }
  }

  /** A queued link needs no proc if the engine can take it now. */
  private writeOf(draft: Draft): Write {
    const { drafts, dialect } = this.context;
    let alone: Values | undefined;
    for (const edge of draft.step.edges) {
      if (!edge.isQueued || isOverridden(draft, edge)) continue;
      const { relation } = edge;
      const target = drafts[edge.targets[0]!.index]!;
      const isAlongside = target.state === 'pending' && (dialect.insertsGraphAtOnce || target === draft);
      if (isAlongside) alone ??= [...draft.values];
      if ((isAlongside || target.state === 'saved') && target.knows(relation.join.to)) {
        link(draft, relation, target);
        traceProc(this.context.trace, draft, relation, target, ' (with its insert)');
      } else this.procs.push({ draft, relation, target });
    }
    return { draft, table: draft.table, values: draft.values, alone };
  }

  private async runProcs(): Promise<void> {
    const { session, dialect } = this.context;
    const ready = new Map<Relation['join']['from'], Write[]>();
    this.procs = this.procs.filter((proc) => {
      const { draft, relation, target } = proc;
      if (target.state !== 'saved') return true;
      const write = { draft, table: draft.table, values: [...draft.values] };
      link(draft, relation, target, write.values);
      if (!ready.get(relation.join.from)?.push(write)) ready.set(relation.join.from, [write]);
      traceProc(this.context.trace, draft, relation, target);
      return false;
    });
    for (const [lookup, writes] of ready) {
      this.distrustReturnedRows();
      await session.attempt(writes, (on, some) =>
        updateRows(on, { lookup, rows: some.map(({ values }) => values) }, dialect.syntax),
      );
    }
  }
}
