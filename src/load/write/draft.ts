import { isDeepStrictEqual } from 'node:util';
import { fill } from '../../catalog/records/fill';
import { type FixtureError, messageOf, withHints } from '../../support/errors';
import { type Column, SqlExpression } from '../../model/column';
import type { Entity } from '../../model/entity';
import { LOADING } from '../../model/hooks';
import type { Instance } from '../../model/metadata';
import { isToMany, type Relation } from '../../model/relation';
import type { Lookup, Table, Values } from '../../model/table';
import { type Step, wayTo } from '../../plan/plan';
import { fixOfMadeUp } from '../made-up/fix';
import type { Offers } from '../made-up/offers';
import { rowOf } from './row-of';

const USER_CODE = 'A constructor, setter or transformer';

/** A step of a plan on its way to being a row. */
export class Draft {
  readonly entity: Entity;
  readonly table: Table;
  state: 'missing' | 'pending' | 'saved';
  /** Whether this load gives the row its values. */
  isNew: boolean;
  /** The key of the row, if a trigger or a hook has made it. It is then updated in place of an insert. */
  madeKey: Values | undefined;
  /** All of its values once it is pending. Before that, only ids that were reserved. */
  values: Values;
  /** What hooks are given. It is made only for a load that has some. */
  instance: Instance | undefined;
  /** The belongs-to relations that a hook has set, in place of the fixture's links. */
  overridden: Relation[] | undefined;
  /** The made-up values for the required columns that it leaves out. */
  offers: Offers | undefined;

  constructor(
    readonly step: Step,
    existing: Values | undefined,
    isMade: boolean,
  ) {
    this.entity = step.fixture.entity;
    this.table = this.entity.table;
    this.isNew = !existing || isMade;
    this.state = this.isNew ? 'missing' : 'saved';
    this.values = this.isNew ? [] : existing!;
    if (isMade) this.madeKey = existing;
  }

  /** Takes a row that has turned up during the load as it is. */
  keep(row: Values): void {
    this.isNew = false;
    this.state = 'saved';
    this.values = row;
    if (this.instance) this.guarded(() => this.show(this.entity.columns, row));
  }

  /** Of its values, keeps those that the fixture states, at the key of the row that was made for it. */
  keepStatedValues(madeKey: Values): void {
    const { entity, step, values, table } = this;
    const { assignments, extras } = step.content;
    const stated = new Set(assignments.map(({ column }) => column.index));
    if (entity.discriminator && entity !== entity.root) stated.add(entity.discriminator.index);
    // What a setter does shows only against an instance that was given nothing.
    if (extras.length > 0 || step.fixture.completion) {
      const blank = this.guarded(() => rowOf(entity, entity.newInstance(), { ...step.content, assignments: [] }));
      values.forEach((value, index) => isDeepStrictEqual(value, blank[index]) || stated.add(index));
    }
    for (const { column } of this.offers?.given ?? []) stated.delete(column.index);
    this.values = values.map((value, index) => (stated.has(index) ? value : undefined));
    for (const { index } of table.key.columns) this.values[index] = madeKey[index];
  }

  knows({ columns }: Lookup): boolean {
    for (const { index } of columns) if (isUnknown(this.values[index])) return false;
    return true;
  }

  /** Makes the instance that hooks will see, without its relations. */
  instantiate(): void {
    const { entity, step } = this;
    this.instance = this.guarded(() =>
      this.isNew ? fill(entity.newInstance(), step.content, true) : entity.hydrate(this.values),
    );
    if (!this.isNew) return;
    this.guarded(() => this.offers?.giveBeforeHooks(this.instance!));
    Object.defineProperty(this.instance, LOADING, { value: step.fixture.name });
    const known = step.content.key ?? this.values;
    const unset = (column: Column): boolean =>
      column.generated !== undefined || column.property?.read(this.instance!) === undefined;
    this.show(
      this.table.key.columns.filter((column) => known[column.index] !== undefined && unset(column)),
      known,
    );
  }

  /** Puts a new instance in the place of one that a hook has worked on in vain. */
  startOver(drafts: readonly Draft[]): void {
    this.offers = this.offers?.anew();
    this.instantiate();
    const isLinked = ({ step }: Draft): boolean => step.edges.some(({ targets }) => targets.includes(this.step));
    for (const draft of drafts) if (draft === this || isLinked(draft)) draft.relate(drafts);
  }

  /** Gives the instance its related instances. */
  relate(drafts: readonly Draft[]): void {
    for (const { relation, targets } of this.step.edges) {
      const related = targets.map((target) => drafts[target.index]!.instance);
      relation.property?.write(this.instance!, isToMany(relation) ? related : (related[0] ?? null));
    }
  }

  /** Puts database-side values on the instance. */
  show(columns: readonly Column[], row: Values): void {
    for (const column of columns) {
      const raw = row[column.index];
      if (raw !== undefined && !column.sharesRelation) column.property?.write(this.instance!, column.fromDatabase(raw));
    }
  }

  /** Takes its values from the instance, as hooks, setters and the constructor have left it. */
  takeValues(drafts: readonly Draft[]): void {
    const { entity, step, values: reserved } = this;
    try {
      const instance = this.instance ?? fill(entity.newInstance(), step.content, false);
      this.values = rowOf(entity, instance, this.offers?.giveRest(instance, step.content) ?? step.content);
      if (reserved.length > 0) Object.assign(this.values, reserved);
      if (this.instance) this.takeRelations(this.instance, drafts);
    } catch (error) {
      throw hookFailure(step, USER_CODE, error);
    }
  }

  private takeRelations(instance: Instance, drafts: readonly Draft[]): void {
    const { entity, step } = this;
    for (const relation of entity.relations) {
      const current = relation.kind === 'belongs-to' ? relation.property!.read(instance) : undefined;
      if (current === undefined) continue;
      const linked = step.edges.find((edge) => edge.relation.path === relation.path)?.targets[0];
      if (current === (linked ? drafts[linked.index]!.instance : null)) continue;
      Object.assign(this.values, entity.valuesOf(instance, relation.join.from.columns));
      (this.overridden ??= []).push(relation);
    }
  }

  /** Runs the user's code, and blames this fixture if it throws. */
  guarded<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw hookFailure(this.step, USER_CODE, error);
    }
  }
}

/** A value that the database decides. */
export function isUnknown(value: unknown): boolean {
  return value === undefined || value instanceof SqlExpression;
}

export function hookFailure(step: Step, culprit: string, cause: unknown): FixtureError {
  const { fixture } = step;
  const summary = `${culprit} of ${fixture.entity.name} failed for ${fixture.name}: ${messageOf(cause)}`;
  return withHints(
    fixture.error('HOOK_FAILED', summary, fixture.place, [], cause),
    wayTo(step),
    fixOfMadeUp(fixture, messageOf(cause)),
  );
}
