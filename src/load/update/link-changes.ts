import type { Fixture } from '../../catalog/fixture';
import type { Relation } from '../../model/relation';
import type { Table, Values } from '../../model/table';
import type { Edge, Step } from '../../plan/plan';
import { selectOn } from '../load-context';
import { ownerOf } from '../recognise/identity';
import { isSame } from '../recognise/same-value';
import { RowStore } from '../row-store';
import type { Comparison, RowChange } from './comparison';

/** A row of a join table that a fixture's list has lost or gained. */
export interface JoinChange {
  readonly fixture: Fixture;
  readonly relation: Relation;
  readonly table: Table;
  readonly row: Values;
  readonly isAdded: boolean;
}

/** The foreign keys to set in a row, and whether one more has to wait for a parent that has no row yet. */
export async function parentChanges(
  step: Step,
  row: Values,
  comparison: Comparison,
): Promise<{ values: Values; waits: boolean }> {
  const values: Values = [];
  let waits = false;
  for (const edge of step.edges) {
    const { kind, join } = edge.relation;
    if (kind !== 'belongs-to') continue;
    const changesFor = (parent: Fixture | undefined): Values | undefined => {
      const parentRow = parent && comparison.rows.get(parent);
      if (parent && !parentRow) return undefined;
      const wanted = parentRow ? join.reversed.carry(parentRow) : [];
      const changed: Values = [];
      for (const column of join.from.columns.filter((each) => !each.isPrimary && (parent ?? each.acceptsNull))) {
        const value = parent ? wanted[column.index] : null;
        if (value !== undefined && !isSame(column, value, row[column.index])) changed[column.index] = value;
      }
      return changed;
    };
    const stated = edge.targets[0]?.fixture;
    if (!step.fixture.completion && changesFor(stated)?.length === 0) continue;
    const parents = await linkedBy(step, edge, comparison);
    if (!parents || parents.includes(undefined)) continue;
    const changed = changesFor(parents[0]);
    // Meanwhile, another row may need the unique link that this one is giving up.
    const isUnique = join.from.table.uniques.some((unique) => join.from.columns.some((column) => unique.has(column)));
    Object.assign(values, changed ?? (isUnique ? changesFor(undefined) : []));
    waits ||= !changed;
  }
  return { values, waits };
}

/** What a load would link now, after the user's code has had its say. Missing if that cannot be told. */
async function linkedBy(
  { fixture, content }: Step,
  { relation, targets }: Edge,
  comparison: Comparison,
): Promise<(Fixture | undefined)[] | undefined> {
  const stated = targets.map((target) => target.fixture);
  const [lister] = stated;
  const isImplied = content.links.some((link) => link.relation === relation && link.isImplied);
  if (isImplied && lister?.completion?.runsUserCode && relation.inverse) {
    const trial = await comparison.trialOf(lister);
    if (!trial?.isComplete || !trial.related(relation.inverse).includes(fixture)) return undefined;
  }
  const mayChange = relation.property && (fixture.completion ?? relation.kind === 'belongs-to');
  const trial = mayChange ? await comparison.trialOf(fixture) : undefined;
  if (trial?.isComplete) return trial.related(relation);
  return !trial || (comparison.options.atomically && !fixture.completion) ? stated : undefined;
}

/** Finds what the lists of some steps no longer hold. A link to a row that is no fixture stays. */
export class ListComparer {
  readonly joinRows: JoinChange[] = [];
  /** The children that have left a has-many or a has-one, and name no parent themselves. */
  readonly orphans: RowChange[] = [];
  private readonly store: RowStore;
  private readonly owners = new Map<string, Fixture>();

  constructor(private readonly comparison: Comparison) {
    this.store = new RowStore(selectOn(comparison.context));
  }

  /** Gives the steps whose lists wait for a row. */
  async compare(steps: readonly Step[]): Promise<Step[]> {
    const { comparison, store } = this;
    const lists = steps.flatMap((step) =>
      step.edges.flatMap((edge) =>
        edge.relation.kind === 'belongs-to' ? [] : { step, edge, row: comparison.rows.get(step.fixture)! },
      ),
    );
    if (lists.length === 0) return [];
    for (const [fixture, row] of comparison.rows) this.owners.set(idOf(fixture.entity.table, row), fixture);
    // First the join rows, and then the rows at their far ends.
    for (let round = 0; round < 2; round++) {
      for (const { step, edge, row } of lists) {
        const far = farEndOf(step.fixture, edge.relation);
        for (const related of store.related(row, edge.relation) ?? []) if (far) store.related(related, far);
      }
      await store.fetch();
    }
    const waiting: Step[] = [];
    for (const { step, edge, row } of lists) {
      const wanted = await linkedBy(step, edge, comparison);
      if (!wanted) continue;
      if (!edge.relation.onward) this.compareChildren(step.fixture, edge.relation, row, new Set(wanted));
      else if (!this.compareJoinRows(step.fixture, edge.relation, row, new Set(wanted))) waiting.push(step);
    }
    return waiting;
  }

  private compareJoinRows(
    fixture: Fixture,
    relation: Relation,
    row: Values,
    wanted: Set<Fixture | undefined>,
  ): boolean {
    const { catalog } = this.comparison.context;
    const { join, target } = relation;
    const { table } = join.to;
    const { mappedBy } = table;
    const onward = relation.onward!;
    const joinRowTo = (far: Values): Values => onward.reversed.carry(far, join.carry(row));
    const listsBack = (other: Fixture): boolean =>
      catalog
        .contentOf(other)
        .links.some((link) => link.relation.join.to === onward.from && link.targets.includes(fixture));
    const linked = new Set<Fixture | undefined>();
    for (const far of this.store.related(row, relation) ?? []) {
      const other = this.ownerOf(target.table, far);
      linked.add(other);
      if (!other || wanted.has(other) || listsBack(other)) continue;
      if (mappedBy && catalog.keys.find(mappedBy.to, mappedBy.carry(joinRowTo(far))).length > 0) continue;
      this.joinRows.push({ fixture, relation, table, row: joinRowTo(far), isAdded: false });
    }
    // Any load adds what a list has gained, unless a completion has a say in the list.
    const gained = fixture.completion ? [...wanted].flatMap((other) => (other && !linked.has(other) ? other : [])) : [];
    const isAddedByLoad = (other: Fixture): boolean =>
      !fixture.completion!.runsUserCode &&
      catalog.contentOf(fixture).links.some((link) => link.relation === relation && link.targets.includes(other));
    const rows = gained.filter((other) => !isAddedByLoad(other)).map((other) => this.comparison.rows.get(other));
    for (const far of rows)
      if (far) this.joinRows.push({ fixture, relation, table, row: joinRowTo(far), isAdded: true });
    return !rows.includes(undefined);
  }

  private compareChildren(fixture: Fixture, relation: Relation, row: Values, wanted: Set<Fixture | undefined>): void {
    const { to } = relation.join;
    const far = farEndOf(fixture, relation);
    for (const childRow of this.store.related(row, relation) ?? []) {
      const child = this.ownerOf(to.table, childRow);
      const [farRow] = (far && !child && this.store.related(childRow, far)) || [];
      if (farRow && this.ownerOf(far!.target.table, farRow))
        this.joinRows.push({ fixture, relation, table: to.table, row: childRow, isAdded: false });
      if (!child || wanted.has(child) || child.completion?.runsUserCode) continue;
      const { links, assignments } = this.comparison.context.catalog.contentOf(child);
      const namesParent =
        links.some((link) => link.relation.kind === 'belongs-to' && link.relation.join.from === to) ||
        assignments.some(({ column }) => to.has(column));
      const values: Values = [];
      for (const column of to.columns) if (column.acceptsNull && !column.isPrimary) values[column.index] = null;
      if (!namesParent && values.length > 0) this.orphans.push({ fixture: child, row: childRow, values });
    }
  }

  private ownerOf(table: Table, row: Values): Fixture | undefined {
    return this.owners.get(idOf(table, row)) ?? ownerOf(table, row, this.comparison.context);
  }
}

export function idOf(table: Table, row: Values): string {
  return `${table.name}\0${table.key.textOf(row)}`;
}

/** For a list that goes through a join entity, that entity's link to what is listed. */
function farEndOf({ statedKeys }: Fixture, list: Relation): Relation | undefined {
  for (const { field } of statedKeys)
    if (field.kind === 'through' && field.through.list === list) return field.through.far;
  return undefined;
}
