import type { Session } from '../dialect/session';
import type { Entity } from '../model/entity';
import type { Instance } from '../model/metadata';
import type { Property } from '../model/property';
import { isToMany, type Relation } from '../model/relation';
import type { Values } from '../model/table';
import type { Step } from '../plan/plan';
import { hookFailure } from './draft';
import type { HookRunner } from './hook-runner';
import type { RowStore } from './row-store';

interface Hydrated {
  readonly entity: Entity;
  readonly row: Values;
  readonly instance: Instance;
  readonly step: Step | undefined;
}

interface Task {
  readonly owner: Hydrated;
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

/** Turns rows into entities as `find()` would, with one instance per row so that cycles close. */
export class Hydrator {
  private readonly hydrated = new Map<Values, Hydrated>();
  private tasks: Task[] = [];

  constructor(private readonly store: RowStore) {}

  /** `rows` holds each step's row, by its index. */
  async hydrate(
    steps: readonly Step[],
    rows: readonly Values[],
    hooks: HookRunner,
    session: Session,
  ): Promise<Instance[]> {
    const instances = steps.map((step) => {
      const owner = this.of(step.fixture.entity, rows[step.index]!, step);
      for (const { relation, targets, isWayBack } of step.edges) {
        if (relation.property && (!isWayBack || relation.isEager))
          this.tasks.push({ owner, relation, listed: targets.map(({ index }) => rows[index]!) });
      }
      return owner.instance;
    });
    while (this.tasks.length > 0) {
      const waiting: Task[] = [];
      // Filling a relation can add tasks to the list that is being walked.
      for (const task of this.tasks) if (!this.fill(task)) waiting.push(task);
      this.tasks = waiting;
      if (waiting.length > 0) await this.store.fetch();
    }
    const all = [...this.hydrated.values()];
    for (const { entity, instance, step } of [...all.slice(steps.length).reverse(), ...all.slice(0, steps.length)]) {
      if (hooks.of(entity).afterLoad) await hooks.run(session, 'afterLoad', entity, instance, step);
    }
    return instances;
  }

  private of(declared: Entity, row: Values, step?: Step): Hydrated {
    let owner = this.hydrated.get(row);
    if (owner) return owner;
    const entity = declared.entityOfRow(row);
    try {
      owner = { entity, row, instance: entity.hydrate(row), step };
    } catch (error) {
      throw step ? hookFailure(step, 'A constructor or transformer', error) : error;
    }
    this.hydrated.set(row, owner);
    for (const relation of entity.relations) {
      const isNamed = step?.edges.some((edge) => edge.relation.path === relation.path);
      if (relation.isEager && !isNamed) this.tasks.push({ owner, relation, listed: [] });
    }
    for (const { relation, property } of entity.relationIds)
      this.tasks.push({ owner, relation, listed: [], idProperty: property });
    return owner;
  }

  private fill({ owner: { row, instance }, relation, listed, idProperty }: Task): boolean {
    const { target, join, kind } = relation;
    if (idProperty && kind === 'belongs-to') {
      idProperty.write(instance, join.from.isFilledIn(row) ? join.to.identifierOf(join.carry(row)) : null);
      return true;
    }
    const found = this.store.related(row, relation);
    if (!found) return false;
    const rows = arranged(found, listed, target);
    const values = rows.map((each) =>
      idProperty ? (relation.onward?.to ?? target.table.key).identifierOf(each) : this.of(target, each).instance,
    );
    if (isToMany(relation)) (idProperty ?? relation.property!).write(instance, values);
    else if (!idProperty || values.length > 0) (idProperty ?? relation.property!).write(instance, values[0] ?? null);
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
