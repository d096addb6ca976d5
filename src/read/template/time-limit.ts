import { createContext, Script, type Context } from 'node:vm';

const call = new Script('work()');
let context: Context | undefined;

/** Runs `work`, and says whether it ended in time. Only `vm` can stop a loop that never yields. */
export function endsWithin(seconds: number, work: () => void): boolean {
  context ??= createContext();
  context.work = work;
  try {
    call.runInContext(context, { timeout: seconds * 1000, displayErrors: false });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return false;
    throw error;
  } finally {
    context.work = undefined;
  }
}
