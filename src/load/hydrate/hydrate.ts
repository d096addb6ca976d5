import type { Instance } from '../../model/metadata';
import type { Values } from '../../model/table';
import type { LoadContext } from '../load-context';
import { instancesOf, type Wiring } from './wiring';
import { keepChosenValues } from '../write/chosen-values';
import type { Written } from '../write/written';

/** Makes the entities, as `find()` would. `rows` holds the row of each node of the wiring. */
export async function hydrate(
  wiring: Wiring,
  rows: readonly Values[],
  written: Written,
  { session, dialect, hooks }: LoadContext,
): Promise<Instance[]> {
  const instances = instancesOf(wiring, rows);
  await keepChosenValues(session, dialect, written.rows, ({ step }) => rows[step.index]);
  // Rows that only a relation brought come first, the deepest of them before the others.
  const { nodes } = wiring;
  for (let turn = 0, brought = nodes.length - written.rows.length; turn < nodes.length; turn++) {
    const position = turn < brought ? nodes.length - 1 - turn : turn - brought;
    const { entity, step } = nodes[position]!;
    if (hooks.of(entity).afterLoad) await hooks.run(session, 'afterLoad', entity, instances[position]!, step);
  }
  return instances;
}
