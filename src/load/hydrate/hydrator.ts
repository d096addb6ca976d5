import type { Entity } from '../../model/entity';
import type { Property } from '../../model/property';
import { isToMany, type Relation } from '../../model/relation';
import type { Values } from '../../model/table';
import type { Step } from '../../plan/plan';
import type { RowStore } from '../row-store';
import type { Node, Wire, Wiring } from './wiring';

interface Task {
  /** The position of its node. */
  readonly owner: number;
  readonly relation: Relation;
  /** The rows that the fixture lists, which come first and in its order. */
  readonly listed: readonly Values[];
  /** Set for a `@RelationId`, which gets keys in place of entities. */
  readonly idProperty?: Property;
}

/** Asks for the related rows that hydrating a step will need, so that they come with the same query as its own. */
export function wantRelated({ fixture: { entity }, edges }: Step, known: Values, store: RowStore): void {
  const want = ({ kind, join, property }: Relation): void => {
    if (kind !== 'belongs-to' && property) store.want(join.to, join.carry(known));
  };
  for (const { relation } of edges) want(relation);
  for (const relation of entity.relations) if (relation.isEager) want(relation);
  for (const { relation } of entity.relationIds) want(relation);
}

/** Works out what `find()` would make of the rows, with one entity per row so that cycles close. */
export class Hydrator implements Wiring {
  readonly nodes: Node[] = [];
  readonly wires: Wire[] = [];
  readonly ids: Wiring['ids'][number][] = [];
  /** Whether the store held all that was needed. */
  askedForNothing = true;
  private readonly positions = new Map<Values, number>();
  private tasks: Task[] = [];

  constructor(private readonly store: RowStore) {}

  /** `rows` holds each step's row, by its index. */
  async wire(steps: readonly Step[], rows: readonly Values[]): Promise<void> {
    for (const step of steps) {
      const owner = this.add(step.fixture.entity, rows[step.index]!, step);
      for (const { relation, targets, isWayBack } of step.edges) {
        if (!relation.property || (isWayBack && !relation.isEager)) continue;
        this.tasks.push({ owner, relation, listed: targets.map(({ index }) => rows[index]!) });
      }
    }
    while (this.tasks.length > 0) {
      const waiting: Task[] = [];
      // Filling a relation can add tasks to the list that is being walked.
      for (const task of this.tasks) if (!this.fill(task)) waiting.push(task);
      this.tasks = waiting;
      this.askedForNothing &&= waiting.length === 0;
      await this.store.fetch();
    }
  }

  private add(declared: Entity, row: Values, step?: Step): number {
    const entity = declared.entityOfRow(row);
    const owner = this.nodes.push({ entity, row, step }) - 1;
    this.positions.set(row, owner);
    for (const relation of entity.relations) {
      if (!relation.isEager || step?.edges.some((edge) => edge.relation.path === relation.path)) continue;
      this.tasks.push({ owner, relation, listed: [] });
    }
    for (const { relation, property } of entity.relationIds) {
      this.tasks.push({ owner, relation, listed: [], idProperty: property });
    }
    return owner;
  }

  private fill({ owner, relation, listed, idProperty: property }: Task): boolean {
    const { target, join, kind, onward } = relation;
    const { row } = this.nodes[owner]!;
    if (property && kind === 'belongs-to') {
      this.ids.push({
        owner,
        property,
        value: join.from.isFilledIn(row) ? join.to.identifierOf(join.carry(row), 'toRelationId') : null,
      });
      return true;
    }
    const found = this.store.related(row, relation);
    if (!found) return false;
    const rows = arranged(found, listed, target);
    if (property) {
      const ids = rows.map((each) => (onward?.to ?? target.table.key).identifierOf(each, 'toRelationId'));
      if (isToMany(relation) || ids.length > 0)
        this.ids.push({ owner, property, value: isToMany(relation) ? ids : ids[0] });
    } else {
      const nodes = rows.map((each) => this.positions.get(each) ?? this.add(target, each));
      this.wires.push({ owner, property: relation.property!, to: isToMany(relation) ? nodes : (nodes[0] ?? null) });
    }
    return true;
  }
}

/** Listed rows first, then by key those that `find()` would add: of the right class and not soft-deleted. */
function arranged(found: readonly Values[], listed: readonly Values[], target: Entity): readonly Values[] {
  if (found.length === listed.length && found.every((row, position) => row === listed[position])) return found;
  const others = new Set(found);
  const first = listed.filter((row) => others.delete(row));
  const { key, columns } = target.table;
  const deletedAt = columns.find(({ role }) => role === 'deleted');
  const rest = [...others].filter(
    (row) => target.includes(target.entityOfRow(row)) && (!deletedAt || row[deletedAt.index] === null),
  );
  return [
    ...first,
    ...rest.sort((one, other) => key.textOf(one).localeCompare(key.textOf(other), 'en', { numeric: true })),
  ];
}
