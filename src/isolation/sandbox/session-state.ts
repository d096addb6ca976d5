import type { Settings } from '../../dialect/contracts/settings-dialect';

/** What a connection has set since a scope began. Its real session knows nothing of it. */
export interface Changes {
  readonly session: Settings;
  /** These end with the connection's transaction. */
  readonly local: Settings;
}

export const UNCHANGED: Changes = { session: new Map(), local: new Map() };

/** The session that one of the application's connections would have, if it had the server to itself. */
export class SessionState {
  changes = UNCHANGED;
  /** The id that its last insert generated, on an engine that reports it. */
  lastInsertId: string | undefined;
  /** The values in its real session, as far as they have been read. */
  baseline: Map<string, string | null> | undefined;

  constructor(
    /** Its real connection. It is missing where all share one, as on PGlite. */
    readonly direct: object | undefined,
    readonly login: string | undefined,
  ) {}
}
