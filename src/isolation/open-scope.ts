import type { Scope } from './isolation';
import type { Mark } from './sandbox/mark';
import { Queue } from '../support/queue';
import type { SharedConnection } from './sandbox/shared-connection';

/** One level of `begin()`. */
export class OpenScope implements Scope {
  /** Our own work in this scope. A load that never ends then holds up no later test. */
  readonly queue = new Queue();
  hasEnded = false;
  isTestRunning = false;
  /** Loads and queries that have not answered yet. */
  pending = 0;
  /** Goes up with each load, query and new runner. */
  activity = 0;
  private readonly undos: (() => void | Promise<void>)[] = [];

  constructor(
    readonly connection: SharedConnection,
    /** Missing on the outermost scope, which is the real transaction. */
    readonly mark?: Mark,
  ) {}

  onEnd(undo: () => void | Promise<void>): void {
    this.undos.push(undo);
  }

  async track<T>(work: () => Promise<T>): Promise<T> {
    this.pending++;
    try {
      return await work();
    } finally {
      this.pending--;
      this.activity++;
    }
  }

  /** Runs every undo, and gives what they threw. */
  async runUndos(): Promise<unknown[]> {
    const errors: unknown[] = [];
    for (let undo = this.undos.pop(); undo; undo = this.undos.pop()) {
      try {
        await undo();
      } catch (error) {
        errors.push(error);
      }
    }
    return errors;
  }
}
