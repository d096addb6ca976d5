import type { Session } from './session';

/** The committed state of the tables at one moment. */
export interface Look<Reading> {
  /** Plain JSON, which only the engine's own reader understands. */
  readonly reading: Reading;
  /** The names of the tables to which something was committed since the earlier reading. */
  readonly changed: string[];
}

/** Tells which tables have had commits, from any connection. It writes nothing, and needs no right but SELECT. */
export interface CommitReader<Reading = unknown> {
  /** Only called while no scope is open. */
  look(session: Session, earlier: Reading | undefined): Promise<Look<Reading>>;
  /** Called when an outermost scope has opened. Gives the function to call once it has been rolled back. */
  overlook?(): () => void;
  /** Closes the session's connection, where an idle one would keep the process from ending. */
  hangUp?(session: Session): Promise<void>;
}
