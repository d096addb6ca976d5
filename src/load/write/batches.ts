import type { Batch } from '../../dialect/contracts/dialect';
import type { Table, Values } from '../../model/table';
import { parentOf } from '../../plan/plan';
import type { Draft } from './draft';

/** A row to write, with the fixture that answers for it. */
export interface Write {
  readonly draft: Draft;
  readonly table: Table;
  readonly values: Values;
  /** The values without links to rows that come later, if it has such links. */
  readonly alone?: Values | undefined;
}

/** One batch per table, for an engine that takes a graph in any order. */
export function batchPerTable(writes: readonly Write[]): Batch[] {
  const batches = new Map<Table, { table: Table; rows: Values[]; position: number; refersAhead: boolean }>();
  for (const { table } of writes) {
    if (!batches.has(table)) batches.set(table, { table, rows: [], position: batches.size, refersAhead: false });
  }
  for (const { draft, table, values } of writes) {
    const batch = batches.get(table)!;
    batch.rows.push(values);
    if (table !== draft.table) continue;
    for (const edge of draft.step.edges) {
      const parents = parentOf(edge) && batches.get(edge.relation.target.table);
      if (parents && parents.position > batch.position) batch.refersAhead = true;
    }
  }
  const all = [...batches.values()];
  // A hook, or a record's raw value, may fill a foreign key that is no link of the plan.
  const positions = new Map(all.map(({ table, position }) => [table.actual, position]));
  for (const batch of all) {
    const { foreignKeys = [] } = batch.table.actual ?? {};
    batch.refersAhead ||= foreignKeys.some(({ target }) => (positions.get(target) ?? 0) > batch.position);
  }
  return all;
}

/** Few batches, in which every row still follows its parents: each joins the earliest batch that it can. */
export function batchesInOrder(writes: readonly Write[]): Batch[] {
  const batches: { table: Table; rows: Values[] }[] = [];
  const positionsOf = new Map<Table, number[]>();
  const positionOfStep = new Map<number, number>();
  for (const { draft, table, values } of writes) {
    let earliest = 0;
    if (table === draft.table) {
      for (const edge of draft.step.edges)
        earliest = Math.max(earliest, positionOfStep.get(parentOf(edge)?.index ?? -1) ?? 0);
    }
    let positions = positionsOf.get(table);
    if (!positions) positionsOf.set(table, (positions = []));
    const fitting = positions.findLastIndex((position) => position < earliest) + 1;
    if (fitting === positions.length) positions.push(batches.push({ table, rows: [] }) - 1);
    batches[positions[fitting]!]!.rows.push(values);
    if (table === draft.table) positionOfStep.set(draft.step.index, positions[fitting]!);
  }
  return batches;
}
