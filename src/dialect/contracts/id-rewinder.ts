import type { Floor } from './floor';
import type { Session } from './session';

/** Where each id generator stands, by its name. Only the engine's own rewinder understands the values. */
export type Positions = ReadonlyMap<string, string>;

/** Puts back all id generators of the database that the account may move, with or without an entity. */
export interface IdRewinder {
  /** Why it cannot work while a scope is open, if it cannot. */
  readonly obstacleInScope?: string;
  note(session: Session): Promise<Positions>;
  /** Leaves each generator past its floors, and past the ids of the rows that are left. */
  rewind(session: Session, positions: Positions, floors: readonly Floor[]): Promise<void>;
}
