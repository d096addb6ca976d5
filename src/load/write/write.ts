import { parentOf, type Plan } from '../../plan/plan';
import type { LoadContext } from '../load-context';
import { Offers } from '../made-up/offers';
import type { Recognised } from '../recognise/recognise';
import { Draft } from './draft';
import { writeJoinRows } from './join-rows';
import { reserveKeys } from './new-keys';
import { Outbox } from './outbox';
import { RowWriter } from './row-writer';
import type { Written } from './written';

/** Saves the fixtures that have no row yet, and their links. */
export async function write(plan: Plan, { rows, store }: Recognised, context: LoadContext): Promise<Written> {
  const drafts = plan.steps.map((step) => {
    const row = rows[step.index];
    const { fixture } = step;
    const isMade = fixture.madeUp?.adopts !== undefined || context.ledger.sourceOf(fixture) === 'made';
    const draft = new Draft(step, row, row !== undefined && isMade);
    if (fixture.madeUp && !row) draft.offers = new Offers(fixture, fixture.madeUp, context);
    return draft;
  });
  const outbox = new Outbox(plan, drafts, context);
  const writer = new RowWriter(plan, drafts, outbox, context);

  await reserveKeys(context, drafts);
  queueListedChildren(drafts, outbox);
  await writer.writeRows();
  await writeJoinRows(drafts, store, outbox, context);
  await writer.finish();
  return { rows: drafts, returned: outbox.returned, made: await outbox.madeRows.among(), attempts: outbox.attempts };
}

/** A new row may list a fixture or an entity as its child, which knows nothing of that link. */
function queueListedChildren(drafts: readonly Draft[], outbox: Outbox): void {
  for (const parent of drafts) {
    if (parent.step.fixture.origin !== 'copy') continue;
    for (const { relation, targets } of parent.step.edges) {
      if (relation.kind !== 'has-many' && relation.kind !== 'has-one') continue;
      for (const { index, edges } of targets) {
        const isLinked = edges.some(
          (edge) => parentOf(edge) === parent.step && edge.relation.path === relation.inverse!.path,
        );
        if (!isLinked) outbox.queue({ draft: drafts[index]!, relation: relation.inverse!, target: parent });
      }
    }
  }
}
