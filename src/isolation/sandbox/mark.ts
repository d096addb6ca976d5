/** A real savepoint. Everyone who needs the same state shares one. */
export interface Mark {
  /** How many writes came before it. */
  position: number;
  holders: number;
}
