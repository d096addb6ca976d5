/** What an entry can do while it is applied. */
export interface Applying {
  /** Runs `undo` when the scope ends, or at once if a later entry fails. */
  onEnd(undo: () => void): void;
  readonly seeded: unknown[];
}

/** An entry that has been checked, and is ready to apply. */
export type CheckedEntry = (applying: Applying) => void | Promise<void>;
