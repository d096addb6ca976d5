import type { Instance } from '../../model/metadata';
import type { Values } from '../../model/table';
import type { LoadContext } from '../load-context';
import { hookFailure } from '../write/draft';
import { keepChosenValues } from '../write/chosen-values';
import type { Written } from '../write/written';
import { cutCyclesInJson } from './circular-json';
import type { Wiring } from './wiring';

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

function instancesOf({ nodes, wires, ids }: Wiring, rows: readonly Values[]): Instance[] {
  const instances = nodes.map(({ entity, step }, position) => {
    try {
      return entity.hydrate(rows[position]!);
    } catch (error) {
      throw step ? hookFailure(step, 'A constructor or transformer', error) : error;
    }
  });
  const at = (position: number): Instance => instances[position]!;
  for (const { owner, property, to } of wires) {
    property.write(at(owner), to === null ? null : typeof to === 'number' ? at(to) : to.map(at));
  }
  for (const { owner, property, value } of ids) property.write(at(owner), value);
  cutCyclesInJson(instances, wires);
  return instances;
}
