import type { Batch } from '../../dialect/contracts/dialect';
import { runAll, updatesOf } from '../../dialect/sql/rows';
import type { Operation } from '../../dialect/contracts/session';
import { placeInTree } from '../../dialect/sql/trees';
import { SqlExpression } from '../../model/column';
import type { Relation } from '../../model/relation';
import type { Lookup } from '../../model/table';
import type { Plan } from '../../plan/plan';
import type { LoadContext } from '../load-context';
import { MadeRows } from '../recognise/made-rows';
import { batchesInOrder, batchPerTable, type Write } from './batches';
import type { Draft } from './draft';
import { DraftRows } from './draft-rows';
import { isLeftToDatabase, learnValues, showAsSaved } from './learn-values';
import { isOverridden, link } from './links';
import { traceProc, traceSave } from './trace-writes';
import { type Attempt, attemptAt, WriteLog } from './write-log';

/** Sets a link of a row that had to be saved before its target. */
interface Proc {
  readonly draft: Draft;
  readonly relation: Relation;
  readonly target: Draft;
}

/**
 * Why rows are sent. `keyless` is one row whose key the database makes, and `knot` a cycle of NOT NULL keys. After
 * `last`, no later row or hook needs to learn what the database chose.
 */
type Sending = 'some' | 'keyless' | 'knot' | 'last';

/** Rows that are ready to be saved, and the procs that wait for them. They go out in as few statements as can be. */
export class Outbox {
  readonly madeRows: MadeRows;
  /** Whether rows that refer to each other can go in one statement. A trigger would not find its row's parents then. */
  readonly takesCycles: boolean;
  /** The inserted rows, for as long as what the inserts returned is how they stand. */
  returned: Batch[] | undefined = [];
  private readonly log: WriteLog;
  private hasLearnt = false;
  private pending: Draft[] = [];
  private procs: Proc[] = [];
  /** How many of the pending drafts have instances that look saved. */
  private shown = 0;

  constructor(
    plan: Plan,
    private readonly drafts: readonly Draft[],
    private readonly context: LoadContext,
  ) {
    this.log = new WriteLog(context.session);
    this.madeRows = new MadeRows(new DraftRows(drafts), context);
    this.takesCycles =
      context.dialect.insertsGraphAtOnce && !plan.entities.some(({ table }) => table.hasInsertTriggers);
  }

  get attempts(): readonly Attempt[] | undefined {
    return this.hasLearnt || this.madeRows.areExpected ? undefined : this.log.attempts;
  }

  /** Inserts and updates cannot share a batch. */
  accepts({ madeKey }: Draft): boolean {
    return this.pending.length === 0 || !this.pending[0]!.madeKey === !madeKey;
  }

  add(draft: Draft): void {
    draft.state = 'pending';
    this.pending.push(draft);
  }

  queue(proc: Proc): void {
    this.procs.push(proc);
  }

  /** Saves what is pending, in such a way that later rows and hooks can rely on it. */
  async send(sending: Exclude<Sending, 'last'> = 'some'): Promise<void> {
    if (this.pending.length > 0) await this.save([], sending);
  }

  async sendLast(joinRows: readonly Write[]): Promise<void> {
    if (this.pending[0]?.madeKey && joinRows.length > 0) await this.send();
    if (joinRows.some(({ table }) => table.hasInsertTriggers)) await this.expectSideEffects();
    if (this.pending.length + joinRows.length > 0) await this.save(joinRows, 'last');
    await this.runProcs();
  }

  /** For a trigger that is about to run, and may change or make any row. */
  async expectSideEffects(): Promise<void> {
    this.returned = undefined;
    await this.madeRows.expect();
  }

  /** For the user's code when it queries: it must find the earlier rows, and may change or make any row. */
  readonly beforeQuery = async (): Promise<void> => {
    await this.send();
    await this.expectSideEffects();
  };

  /** Makes the pending rows' instances look as they will once saved. Gives false if saving would show more. */
  passForSaved(): boolean {
    for (; this.shown < this.pending.length; this.shown++) {
      const draft = this.pending[this.shown]!;
      if (isLeftToDatabase(draft)) return false;
      showAsSaved(draft);
    }
    return true;
  }

  private async save(joinRows: readonly Write[], sending: Sending): Promise<void> {
    const { trace } = this.context;
    const saved = this.pending;
    this.pending = [];
    this.shown = 0;
    const writes = saved.map((draft) => this.writeOf(draft)).concat(joinRows);
    if (trace.steps) for (const write of writes) traceSave(trace, write);
    // SQL of the user's may call a function that changes other rows.
    if (saved.some(({ values }) => values.some((value) => value instanceof SqlExpression))) this.returned = undefined;

    const returned = saved[0]?.madeKey ? await this.update(writes) : await this.insert(writes, sending);
    this.returned = returned && this.returned?.concat(returned);
    for (const draft of saved) {
      draft.state = 'saved';
      // Its rows are also those of a many-to-many, which the insert did not return as such.
      if (draft.table.isJoinTableToo) this.returned = undefined;
      if (draft.table.tree && !draft.madeKey) await this.placeInTree(draft);
    }
    if (sending === 'last') return;
    this.hasLearnt = true;
    await learnValues(this.context, saved, returned);
    await this.runProcs();
  }

  private insert(writes: readonly Write[], sending: Sending): Promise<Batch[] | undefined> {
    const { dialect, wantsEntities } = this.context;
    // A proc changes a row after its insert.
    const returns = sending !== 'last' || (wantsEntities && this.returned !== undefined && this.procs.length === 0);
    const batchesOf = this.takesCycles ? batchPerTable : batchesInOrder;
    const prepare = (some: readonly Write[]): Operation<Batch[] | undefined> => {
      if (sending === 'some' || sending === 'last') return dialect.insert(batchesOf(some), returns);
      return async (session) => {
        if (sending === 'knot') await dialect.insertKnot(session, batchesOf(some));
        else await dialect.insertForKey(session, some[0]!.table, some[0]!.values);
        return undefined;
      };
    };
    return this.log.send(attemptAt(writes, prepare));
  }

  /** Gives the rows that were made for fixtures the values that those state. */
  private async update(writes: readonly Write[]): Promise<undefined> {
    const byColumns = new Map<Lookup, Write[]>();
    for (const write of writes) {
      const { table, values } = write;
      const lookup = table.lookup(
        table.columns.filter((column) => !column.isPrimary && values[column.index] !== undefined),
      );
      if (lookup.columns.length > 0 && !byColumns.get(lookup)?.push(write)) byColumns.set(lookup, [write]);
    }
    await this.setColumns(byColumns);
    return undefined;
  }

  private async setColumns(groups: ReadonlyMap<Lookup, readonly Write[]>): Promise<void> {
    for (const [lookup, writes] of groups) {
      this.returned = undefined;
      const prepare = (some: readonly Write[]): Operation<undefined> =>
        runAll(updatesOf({ lookup, rows: some.map(({ values }) => values) }, this.context.dialect.syntax));
      await this.log.send(attemptAt(writes, prepare));
    }
  }

  private async placeInTree(draft: Draft): Promise<void> {
    const { table, values } = draft;
    const { syntax } = this.context.dialect;
    this.returned = undefined;
    await this.log.send(
      attemptAt([{ draft, table, values }], () => (on) => placeInTree(on, table, table.tree!, values, syntax)),
    );
  }

  /** A queued link needs no proc if the engine can take it now. */
  private writeOf(draft: Draft): Write {
    let alone: Write['alone'];
    for (const edge of draft.step.edges) {
      if (!edge.isQueued || isOverridden(draft, edge)) continue;
      const { relation } = edge;
      const target = this.drafts[edge.targets[0]!.index]!;
      const isAlongside = target.state === 'pending' && (this.takesCycles || target === draft);
      if (isAlongside) alone ??= [...draft.values];
      if ((isAlongside || target.state === 'saved') && target.knows(relation.join.to)) {
        link(draft, relation, target);
        traceProc(this.context.trace, draft, relation, target, ' (with its insert)');
      } else this.procs.push({ draft, relation, target });
    }
    return { draft, table: draft.table, values: draft.values, alone };
  }

  private async runProcs(): Promise<void> {
    if (this.procs.length === 0) return;
    const ready = new Map<Lookup, Write[]>();
    this.procs = this.procs.filter(({ draft, relation, target }) => {
      if (target.state !== 'saved' || draft.state !== 'saved') return true;
      const write = { draft, table: draft.table, values: [...draft.values] };
      link(draft, relation, target, write.values);
      if (!ready.get(relation.join.from)?.push(write)) ready.set(relation.join.from, [write]);
      traceProc(this.context.trace, draft, relation, target);
      return false;
    });
    await this.setColumns(ready);
  }
}
