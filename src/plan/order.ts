import { components } from '../support/components';
import type { Table } from '../model/table';
import { Firmness, firmnessOf, type MakesRows } from './firmness';
import { type Edge, parentOf, type Step, wayTo } from './plan';

const parentsBy = (edges: readonly Edge[]): Step[] => edges.flatMap((edge) => parentOf(edge) ?? []);

/** Orders steps table by table and in file order as far as their links allow, and breaks every cycle. */
export function dependenciesFirst(steps: Iterable<Step>, makesRows: MakesRows): Step[] {
  const tables = new Map<Table, { steps: Step[]; parents: Set<Table> }>();
  for (const step of steps) {
    const { table } = step.fixture.entity;
    let group = tables.get(table);
    if (!group) tables.set(table, (group = { steps: [], parents: new Set() }));
    group.steps.push(step);
    for (const edge of step.edges) if (parentOf(edge)) group.parents.add(edge.relation.target.table);
  }

  // A hook may fill a foreign key that no record shows.
  const byActual = new Map([...tables.keys()].map((table) => [table.actual, table]));
  for (const [table, { parents }] of tables) {
    for (const { target } of table.actual?.foreignKeys ?? []) {
      const parent = byActual.get(target);
      if (parent && parent !== table && !isDeclared(table, parent)) parents.add(parent);
    }
  }
  // A trigger's row must be there before its fixture is due, or the trigger would collide with the fixture.
  const rank = (table: Table): number => (makesRows(tables.get(table)!.steps[0]!.fixture.entity) ? 0 : 1);
  const makersFirst = [...tables.keys()].sort((one, other) => rank(one) - rank(other));

  const ordered: Step[] = [];
  const place = (step: Step): void => void (step.index = ordered.push(step) - 1);
  for (const circle of components(makersFirst, (table) => [...tables.get(table)!.parents])) {
    const members = circle
      .toReversed()
      .flatMap((table) => tables.get(table)!.steps.sort((one, other) => one.fixture.order - other.fixture.order));
    if (circle.length === 1 && !tables.get(circle[0]!)!.parents.has(circle[0]!)) members.forEach(place);
    else
      for (const cycle of components(members, (step) => unplaced(parentsBy(step.edges))))
        placeCycle(cycle, Firmness.free, makesRows, place);
  }
  return ordered;
}

function unplaced(steps: Step[]): Step[] {
  return steps.filter((step) => step.index === -1);
}

function isDeclared({ foreignKeys }: Table, parent: Table): boolean {
  return foreignKeys.some(({ to }) => to.table === parent);
}

/**
 * Orders a cycle by its links that are firmer than `weakest`. Any other link to a later row is queued. What is still a
 * cycle loses the next firmest links, and what cannot be cut at all is a knot.
 */
function placeCycle(cycle: Step[], weakest: number, makesRows: MakesRows, place: (step: Step) => void): void {
  const isFirm = ({ relation }: Edge): boolean => firmnessOf(relation, makesRows) > weakest;
  const firmParents = (step: Step): Step[] =>
    unplaced(parentsBy(step.edges.filter((edge) => parentOf(edge)?.index === -1 && isFirm(edge))));
  const members = new Set(cycle);
  const inCycle = (step: Step): Step[] => firmParents(step).filter((parent) => members.has(parent));
  for (const part of cycle.length === 1 ? [cycle] : components(cycle, inCycle)) {
    const isKnot = part.length > 1 || firmParents(part[0]!).length > 0;
    if (isKnot && weakest < firmestToCut(part)) {
      placeCycle(part, weakest + 1, makesRows, place);
      continue;
    }
    if (isKnot) putTreeParentsFirst(part);
    for (const step of part) {
      for (const edge of step.edges) edge.isQueued = parentOf(edge)?.index === -1 && !isFirm(edge);
      if (isKnot) step.knot = part;
      place(step);
    }
  }
}

/** A knot meets every CHECK, but a trigger in it would not find the row's parents. */
function firmestToCut(cycle: readonly Step[]): number {
  return cycle.some(({ fixture }) => fixture.entity.table.hasInsertTriggers) ? Firmness.checked : Firmness.identifying;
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
