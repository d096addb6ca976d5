import type { Fixture } from '../../catalog/fixture';
import type { Batch } from '../../dialect/contracts/dialect';
import type { Values } from '../../model/table';
import type { Step } from '../../plan/plan';
import type { Attempt } from './write-log';

/** A step with the values of its row, of which the key at least is known. */
export interface Saved {
  readonly step: Step;
  readonly values: Values;
  /** False if the row was there already, and was left as it is. */
  readonly isNew: boolean;
}

/** What the write step of a load has done. */
export interface Written {
  /** By the index of their steps. */
  readonly rows: readonly Saved[];
  /** The inserted rows as they now stand, if the inserts gave them and nothing can have changed any row since. */
  readonly returned: readonly Batch[] | undefined;
  /** The keys of the rows that triggers and hooks have made for fixtures outside the plan. */
  readonly made: ReadonlyMap<Fixture, Values>;
  /** What was sent. It is missing if any of it depended on an answer of the database. */
  readonly attempts: readonly Attempt[] | undefined;
}
