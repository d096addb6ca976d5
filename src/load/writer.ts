import { parentOf, wayTo } from '../plan/plan';
import type { Draft } from './draft';
import { isOverridden, joinRows, joinRowsMustWait, linkParents } from './links';
import { makeUuids, outOfFileOrder, reserveIds, settleKeys } from './new-keys';
import { Outbox, type WriteContext } from './outbox';
import type * as Recipes from './recipes/recipe-runner';
import type { RowStore } from './row-store';
import { refuseUnreadFields } from './unread-fields';

/**
 * Saves the drafts that have no row yet. Rows gather in the outbox and go out together. Only what must see earlier
 * rows sends it sooner: a hook, or a value that the database makes.
 */
export class Writer {
  readonly outbox: Outbox;
  private recipes: Recipes.RecipeRunner | undefined;

  constructor(private readonly context: WriteContext) {
    this.outbox = new Outbox(context);
  }

  async write(existing: RowStore): Promise<void> {
    const { outbox } = this;
    const { session, dialect, drafts, hooks, hasHooks } = this.context;
    if (dialect.reservesKeys) await reserveIds(session, dialect, drafts);
    else if (drafts.some(({ step }) => step.fixture.hasDatabaseKey))
      await reserveIds(session, dialect, outOfFileOrder(drafts));
    if (hasHooks && drafts.some((draft) => draft.isNew)) {
      for (const draft of drafts) draft.instantiate();
      for (const draft of drafts) draft.relate(drafts);
    }
    for (const draft of drafts) {
      if (draft.state !== 'missing') continue;
      if (draft.step.knot) {
        await this.writeKnot(draft.step.knot.map(({ index }) => drafts[index]!).filter((each) => each.isNew));
        continue;
      }
      if (hasHooks && (hooks.of(draft.entity).beforeInsert ?? draft.step.fixture.recipe))
        await this.runBeforeInsert(draft);
      this.takeValues(draft);
      if (linkParents(draft, drafts)) await this.linkAfterSaving(draft);
      const isKeyless = !draft.knows(draft.table.key);
      if (isKeyless) await outbox.send();
      outbox.add(draft);
      if (isKeyless) await outbox.send('keyless');
      else if (hasHooks && hooks.of(draft.entity).afterInsert?.mayQuery) await outbox.send();
    }
    if (joinRowsMustWait(drafts)) await outbox.send();
    await outbox.sendLast(joinRows(drafts, existing));
    if (this.recipes) await this.recipes.finish();
    for (const { isNew, instance, entity, step } of drafts)
      if (isNew) refuseUnreadFields(instance && hooks.watchInserts([entity]) ? instance : undefined, step.fixture);
  }

  private takeValues(draft: Draft): void {
    draft.takeValues(this.context.drafts);
    if (!this.context.dialect.generatesUuids) makeUuids(draft);
  }

  private async runBeforeInsert(draft: Draft): Promise<void> {
    const { session, drafts, hooks } = this.context;
    if (draft.step.fixture.recipe) {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads this only for those who use it
      this.recipes ??= new (require('./recipes/recipe-runner') as typeof Recipes).RecipeRunner(
        this.context,
        this.outbox,
      );
      await this.recipes.follow(draft);
    }
    const handlers = hooks.of(draft.entity).beforeInsert;
    if (!handlers) return;
    const edges = draft.step.edges.filter((edge) => parentOf(edge) && !isOverridden(draft, edge));
    const parents = edges.map((edge) => drafts[parentOf(edge)!.index]!);
    const needsParents = parents.some(({ state }) => state === 'pending') && !this.outbox.passForSaved();
    if (handlers.mayQuery || needsParents) await this.outbox.send();
    edges.forEach(({ relation: { join } }, position) => {
      const { state, values } = parents[position]!;
      if (state !== 'missing') draft.guarded(() => draft.show(join.from.columns, join.reversed.carry(values)));
    });
    await hooks.run(session, 'beforeInsert', draft.entity, draft.instance!, draft.step);
    if (handlers.mayQuery) this.outbox.distrustReturnedRows();
  }

  /** A parent is referred to by a column that the database fills. */
  private async linkAfterSaving(draft: Draft): Promise<void> {
    await this.outbox.send();
    const parent = linkParents(draft, this.context.drafts);
    if (!parent) return;
    const { fixture } = draft.step;
    const summary = `${fixture.name} and ${parent.step.fixture.name} are in a cycle of NOT NULL keys whose values nothing gives.`;
    throw fixture.error('UNLOADABLE_CYCLE', summary, fixture.place, [
      wayTo(draft.step),
      'Give one of them an explicit key.',
    ]);
  }

  private async writeKnot(knot: Draft[]): Promise<void> {
    const { outbox } = this;
    const { session, dialect, drafts, hasHooks } = this.context;
    const goesAlone = !dialect.insertsGraphAtOnce || hasHooks;
    if (goesAlone) await outbox.send();
    for (const draft of knot) {
      if (hasHooks) await this.runBeforeInsert(draft);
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
    for (const draft of knot) outbox.add(draft);
    if (goesAlone) await outbox.send('knot');
  }
}
