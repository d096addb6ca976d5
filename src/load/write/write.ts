import type { Plan } from '../../plan/plan';
import type { LoadContext } from '../load-context';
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
    return new Draft(step, row, row !== undefined && context.ledger.sourceOf(step.fixture) === 'made');
  });
  const outbox = new Outbox(plan, drafts, context);
  const writer = new RowWriter(plan, drafts, outbox, context);

  await reserveKeys(context, drafts);
  await writer.writeRows();
  await writeJoinRows(drafts, store, outbox, context);
  await writer.finish();
  return { rows: drafts, returned: outbox.returned, made: await outbox.madeRows.among(), attempts: outbox.attempts };
}
