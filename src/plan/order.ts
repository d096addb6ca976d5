import { components } from '../components';
import { canWait } from '../model/relation';
import type { Table } from '../model/table';
import { type Edge, parentOf, type Step, wayTo } from './plan';

const parentsBy = (edges: readonly Edge[]): Step[] => edges.flatMap((edge) => parentOf(edge) ?? []);

/** Orders steps table by table and in file order as far as their links allow, and breaks every cycle. */
export function dependenciesFirst(steps: Iterable<Step>): Step[] {
  const tables = new Map<Table, { steps: Step[]; parents: Set<Table> }>();
  for (const step of steps) {
    const { table } = step.fixture.entity;
    let group = tables.get(table);
    if (!group) tables.set(table, (group = { steps: [], parents: new Set() }));
    group.steps.push(step);
    for (const edge of step.edges) if (parentOf(edge)) group.parents.add(edge.relation.target.table);
  }

  const ordered: Step[] = [];
  const place = (step: Step): void => void (step.index = ordered.push(step) - 1);
  for (const circle of components(tables.keys(), (table) => [...tables.get(table)!.parents])) {
    const members = circle
      .toReversed()
      .flatMap((table) => tables.get(table)!.steps.sort((one, other) => one.fixture.order - other.fixture.order));
    if (circle.length === 1 && !tables.get(circle[0]!)!.parents.has(circle[0]!)) members.forEach(place);
    else for (const cycle of components(members, (step) => unplaced(parentsBy(step.edges)))) placeCycle(cycle, place);
  }
  return ordered;
}

function unplaced(steps: Step[]): Step[] {
  return steps.filter((step) => step.index === -1);
}

/** A link that may be NULL for a while is queued. Links that may not are a knot if they form a cycle by themselves. */
function placeCycle(cycle: Step[], place: (step: Step) => void): void {
  const firmParents = (step: Step): Step[] => unplaced(parentsBy(step.edges.filter((edge) => !canWait(edge.relation))));
  for (const knot of cycle.length === 1 ? [cycle] : components(cycle, firmParents)) {
    const isKnot = knot.length > 1 || firmParents(knot[0]!).length > 0;
    if (isKnot) putTreeParentsFirst(knot);
    for (const step of knot) {
      for (const edge of step.edges) edge.isQueued = parentOf(edge)?.index === -1 && canWait(edge.relation);
      if (isKnot) step.knot = knot;
      place(step);
    }
  }
}

/** A row takes its place in a tree from its parent's, so a tree can have no cycle. */
function putTreeParentsFirst(knot: Step[]): void {
  const treeParents = ({ edges, fixture }: Step): Step[] =>
    unplaced(parentsBy(edges.filter(({ relation }) => relation.join.from === fixture.entity.table.tree?.parent.from)));
  const ordered = [...components(knot, treeParents)];
  for (const [step, other] of ordered) {
    if (!step || (!other && treeParents(step)[0] !== step)) continue;
    const { fixture } = step;
    throw fixture.error(
      'UNLOADABLE_CYCLE',
      `${fixture.name} is its own ancestor, but ${fixture.entity.name} is a tree.`,
      fixture.place,
      [wayTo(step), 'Make one of the records in the cycle a root.'],
    );
  }
  ordered.flat().forEach((step, position) => (knot[position] = step));
}
