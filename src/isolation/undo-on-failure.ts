import type { Scope } from './isolation';
import type { OpenScope } from './open-scope';

/**
 * Runs `work` in a scope, and undoes every write made meanwhile if it fails, the application's too.
 * Unlike a nested scope, it leaves the writes of work that succeeds to the scope itself.
 */
export async function undoOnFailure<T>(scope: Scope, work: () => Promise<T>): Promise<T> {
  const open = scope as OpenScope;
  const { journal, turns } = open.connection;
  const mark = await turns.take(async () => {
    const held = await journal.mark();
    held.holders++;
    return held;
  });
  try {
    return await work();
  } catch (error) {
    // The first failure is the one to report. The connection keeps its own.
    await turns.take(async () => open.hasEnded || journal.undo(mark.position, () => true)).catch(() => undefined);
    throw error;
  } finally {
    mark.holders--;
  }
}
