import { parentOf, type Plan, wayTo } from '../../plan/plan';
import type { LoadContext } from '../load-context';
import { HookNeedsValue } from '../made-up/offers';
import { Completer } from './completer';
import { refuseUnreadFields } from './unread-fields';
import type { Draft } from './draft';
import { isOverridden, linkParents } from './links';
import { MadeRowFinder } from './made-row-finder';
import { makeUuids, settleKeys } from './new-keys';
import type { Outbox } from './outbox';

/**
 * Takes each draft through its hooks and into the outbox. Rows gather there and go out together. Only what must see
 * earlier rows sends them sooner: a hook that queries, a row that a trigger may have made, or a value that the
 * database makes.
 */
export class RowWriter {
  /** Whether the user's code will see the rows, which then need instances. */
  private readonly needsInstances: boolean;
  private readonly finder: MadeRowFinder;
  private completer: Completer | undefined;

  constructor(
    plan: Plan,
    private readonly drafts: readonly Draft[],
    private readonly outbox: Outbox,
    private readonly context: LoadContext,
  ) {
    this.needsInstances = callsUserCode(plan, context);
    this.finder = new MadeRowFinder(drafts, outbox, context);
  }

  async writeRows(): Promise<void> {
    const { drafts, outbox, finder } = this;
    const { hooks } = this.context;
    if (this.needsInstances && drafts.some((draft) => draft.isNew)) {
      for (const draft of drafts) draft.instantiate();
      for (const draft of drafts) draft.relate(drafts);
    }
    // Each await is behind a test, since it would otherwise cost a turn of the microtask queue for every row.
    for (const draft of drafts) {
      if (draft.state === 'missing' && finder.mayFind(draft)) await finder.lookFor(draft);
      if (draft.state !== 'missing') continue;
      if (draft.step.knot && !draft.madeKey) {
        await this.writeKnot(draft.step.knot.map(({ index }) => drafts[index]!).filter(isToInsert));
        continue;
      }
      if (draft.instance && (hooks.of(draft.entity).beforeInsert ?? draft.step.fixture.completion))
        await this.complete(draft);
      if (!draft.isNew) continue;
      this.takeValues(draft);
      if (linkParents(draft, drafts)) await this.linkAfterSaving(draft);

      const isKeyless = !draft.knows(draft.table.key);
      if (isKeyless || !outbox.accepts(draft)) await outbox.send();
      if (setsOffTriggers(draft) && !outbox.madeRows.areExpected) await outbox.expectSideEffects();
      outbox.add(draft);
      if (isKeyless) await outbox.send('keyless');
      if (draft.instance && hooks.of(draft.entity).afterInsert) await this.runAfterInsert(draft);
    }
  }

  /** Runs when every draft has its row and its lists. */
  async finish(): Promise<void> {
    await this.completer?.finish();
    for (const { isNew, madeKey, instance, entity, step } of this.drafts) {
      if (isNew)
        refuseUnreadFields(!madeKey && this.context.hooks.watchesInserts(entity) ? instance : undefined, step.fixture);
    }
  }

  private takeValues(draft: Draft): void {
    draft.takeValues(this.drafts);
    if (!draft.madeKey) draft.offers?.trace();
    if (draft.madeKey) draft.keepStatedValues(draft.madeKey);
    else if (!this.context.dialect.generatesUuids) makeUuids(draft);
  }

  /** Lets the user's code have its say on a row. One that exists already has been through its insert hooks. */
  private async complete(draft: Draft): Promise<void> {
    const { drafts, outbox, context } = this;
    const { session, hooks } = context;
    if (draft.step.fixture.completion) {
      this.completer ??= new Completer(drafts, outbox, context);
      hooks.beforeCompletion(draft.step, draft.instance!);
      await this.completer.complete(draft);
    }
    if (!hooks.of(draft.entity).beforeInsert || draft.madeKey || !draft.isNew) return;
    const edges = draft.step.edges.filter((edge) => parentOf(edge) && !isOverridden(draft, edge));
    const parents = edges.map((edge) => drafts[parentOf(edge)!.index]!);
    if (parents.some(({ state }) => state === 'pending') && !outbox.passForSaved()) await outbox.send();
    edges.forEach(({ relation: { join } }, position) => {
      const { state, values } = parents[position]!;
      if (state !== 'missing') draft.guarded(() => draft.show(join.from.columns, join.reversed.carry(values)));
    });
    const run = (): Promise<void> =>
      hooks.run(session, 'beforeInsert', draft.entity, draft.instance!, draft.step, outbox.beforeQuery);
    if (!draft.offers) return run();
    try {
      await draft.offers.watch(draft.instance!, run);
    } catch (error) {
      // What a query or a completion has done can be undone only with the whole load.
      if (!(error instanceof HookNeedsValue) || hooks.hasQueried(draft.entity) || draft.step.fixture.completion)
        throw error;
      hooks.discardBeforeInsert(draft.step);
      draft.startOver(drafts);
      await this.complete(draft);
    }
  }

  private async runAfterInsert(draft: Draft): Promise<void> {
    const { session, hooks } = this.context;
    if (draft.madeKey) return;
    await this.outbox.send();
    await hooks.run(session, 'afterInsert', draft.entity, draft.instance!, draft.step, this.outbox.beforeQuery);
  }

  /** A parent is referred to by a column that the database fills. */
  private async linkAfterSaving(draft: Draft): Promise<void> {
    await this.outbox.send();
    const parent = linkParents(draft, this.drafts);
    if (!parent) return;
    const { fixture } = draft.step;
    const summary = `${fixture.name} and ${parent.step.fixture.name} are in a cycle of NOT NULL keys whose values nothing gives.`;
    throw fixture.error('UNLOADABLE_CYCLE', summary, fixture.place, [
      wayTo(draft.step),
      'Give one of them an explicit key.',
    ]);
  }

  private async writeKnot(knot: Draft[]): Promise<void> {
    const { drafts, outbox, needsInstances } = this;
    const { session, dialect, hooks } = this.context;
    const goesAlone = !outbox.takesCycles || needsInstances || !outbox.accepts(knot[0]!);
    if (goesAlone) await outbox.send();
    for (const draft of knot) {
      if (needsInstances) await this.complete(draft);
      this.takeValues(draft);
    }
    await settleKeys(session, dialect, knot);
    // A key that is also a foreign key becomes known only once its own parent's is.
    let unlinked = knot;
    for (let before = Infinity; unlinked.length < before;) {
      before = unlinked.length;
      unlinked = unlinked.filter((draft) => linkParents(draft, drafts));
    }
    for (const draft of unlinked) await this.linkAfterSaving(draft);
    if (knot.some(setsOffTriggers)) await outbox.expectSideEffects();
    for (const draft of knot) outbox.add(draft);
    if (goesAlone) await outbox.send('knot');
    for (const draft of knot) if (hooks.of(draft.entity).afterInsert) await this.runAfterInsert(draft);
  }
}

/** Whether hooks or completions run while a plan is written. */
export function callsUserCode({ entities, steps }: Plan, { hooks }: Pick<LoadContext, 'hooks'>): boolean {
  return steps.some(({ fixture }) => fixture.completion) || entities.some((entity) => hooks.watchesInserts(entity));
}

function isToInsert({ state, madeKey }: Draft): boolean {
  return state === 'missing' && !madeKey;
}

function setsOffTriggers({ table, madeKey }: Draft): boolean {
  return madeKey ? (table.actual?.triggers.length ?? 0) > 0 : table.hasInsertTriggers;
}
