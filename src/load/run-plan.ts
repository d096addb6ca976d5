import type { Instance } from '../model/metadata';
import type { Plan } from '../plan/plan';
import { hydrate } from './hydrate/hydrate';
import { readBack } from './hydrate/read-back';
import type { LoadContext } from './load-context';
import { recognise } from './recognise/recognise';
import { CapturedValues } from './write/captured-values';
import type { Written } from './write/written';
import { write } from './write/write';

export interface Outcome {
  readonly written: Written;
  /** The entity of each step, by its index, if they were wanted. */
  readonly entities: readonly Instance[];
}

/** One load, inside its transaction. */
export async function runPlan(plan: Plan, context: LoadContext): Promise<Outcome> {
  const recognised = await recognise(plan, context);
  const captured = await CapturedValues.of(plan, recognised.rows, context);
  const written = await write(plan, recognised, context);
  await captured?.restore(written);
  if (!context.wantsEntities) return { written, entities: [] };
  const wiring = await readBack(plan, written, recognised.store, context);
  return {
    written,
    entities: await hydrate(
      wiring,
      wiring.nodes.map(({ row }) => row),
      written,
      context,
    ),
  };
}
