import type { Batch, Selection } from '../dialect/dialect';
import { MANY_ROWS } from '../dialect/sql';
import type { Entity } from '../model/entity';
import type { Plan } from '../plan/plan';
import { wantRelated } from './hydrate';
import type { Attempt } from './journal';
import type { Saved } from './presence';
import type { RowStore } from './row-store';
import { statementMemory } from './statement-memory';
import type { KnownWiring } from './wiring';

/** What test after test would work out anew for one plan, when none of its rows is there. */
export class PlanMemory {
  readonly recall = statementMemory();
  /** Whether the plan is small and has all its keys, so that the rest is worth keeping. */
  readonly isSteady: boolean;
  /** The writes of a load in which the user's code had no say. */
  writes:
    | { readonly rows: readonly Saved[]; readonly attempts: readonly Attempt[]; readonly returnsRows: boolean }
    | undefined;
  wiring: KnownWiring | undefined;
  private keys: Selection[] | undefined;
  private reads: Selection[] | undefined;
  private isPassive: boolean | undefined;

  constructor(private readonly plan: Plan) {
    this.isSteady = plan.steps.length < MANY_ROWS && plan.steps.every(({ content }) => content.key);
  }

  /** Finds the plan's rows. */
  keysFor(newStore: () => RowStore): Selection[] {
    return (this.keys ??= this.selections(newStore(), false));
  }

  /** Finds the plan's rows, and the lists that its entities get. */
  readsFor(newStore: () => RowStore): Selection[] {
    return (this.reads ??= this.selections(newStore(), true));
  }

  keepWrites(rows: readonly Saved[], attempts: readonly Attempt[], returned: readonly Batch[] | undefined): void {
    const { entities, steps } = this.plan;
    this.isPassive ??= entities.every(isPassive) && steps.every(({ content }) => content.extras.length === 0);
    if (this.isPassive) this.writes = { rows, attempts, returnsRows: returned !== undefined };
  }

  private selections(store: RowStore, withLists: boolean): Selection[] {
    for (const step of this.plan.steps) {
      store.want(step.fixture.entity.table.key, step.content.key!);
      if (withLists) wantRelated(step, step.content.key!, store);
    }
    return store.takeWanted();
  }
}

/** Whether a fixture gives the same row each time: no initial value, accessor, transformer or new uuid. */
function isPassive(entity: Entity): boolean {
  const instance = entity.newInstance();
  if (Object.values(instance).some((value) => value !== undefined)) return false;
  const hasAccessor = (holder: object | null, name: string): boolean =>
    holder !== null &&
    ('get' in (Object.getOwnPropertyDescriptor(holder, name) ?? {}) ||
      hasAccessor(Reflect.getPrototypeOf(holder), name));
  return entity.columns.every(
    ({ path, property, transformers, generated, isPrimary }) =>
      transformers.length === 0 &&
      (isPrimary || generated !== 'uuid') &&
      !(property && (path.includes('.') || hasAccessor(instance, path))),
  );
}
