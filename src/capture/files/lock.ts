import { AsyncLocalStorage } from 'node:async_hooks';
import { hash, randomUUID } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { FixtureError, messageOf } from '../../support/errors';
import { shownPath } from '../../read/file-name';

const LONGEST_WAIT_MINUTES = 10;
const POLL_MS = 50;
/** The owners of the locks that the running code is inside of. */
const around = new AsyncLocalStorage<readonly string[]>();
/** The locks that this process holds now, by their owners. */
const held = new Map<string, string>();

/**
 * Lets one writer at a time work on a fixtures folder, across processes. The lock is a folder that holds a file named
 * for its owner, so a dead owner can be removed with no risk of removing its successor.
 */
export async function withLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const lock = join(tmpdir(), `fixture-graph-${hash('sha256', realPath(folder)).slice(0, 24)}.lock`);
  const mine = around.getStore() ?? [];
  if (mine.some((owner) => held.get(owner) === lock)) {
    throw new FixtureError('INVALID_ARGUMENT', `${shownPath(folder)} is being written by the call around this one.`, {
      hints: ['Write fixtures after generate() or migrate() has returned, not from inside it.'],
    });
  }
  const owner = `${process.pid}-${randomUUID()}`;
  for (let waited = 0; !take(lock, owner); waited += POLL_MS) {
    if (waited > LONGEST_WAIT_MINUTES * 60_000) {
      const summary = `Another process has been writing ${shownPath(folder)} for ${LONGEST_WAIT_MINUTES} minutes.`;
      throw new FixtureError('WRITE_FAILED', summary, { hints: [`If there is none, delete ${lock}.`] });
    }
    await sleep(POLL_MS);
  }
  held.set(owner, lock);
  try {
    return await around.run([...mine, owner], work);
  } finally {
    held.delete(owner);
    // While a context is enabled, Node 20 makes every promise of the process slower.
    if (held.size === 0) around.disable();
    release(lock, owner);
  }
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function take(lock: string, owner: string): boolean {
  const ready = `${lock}.${owner}`;
  try {
    mkdirSync(ready);
    writeFileSync(join(ready, owner), '');
  } catch (cause) {
    throw new FixtureError('WRITE_FAILED', `A lock cannot be made in ${tmpdir()}: ${messageOf(cause)}`, { cause });
  }
  try {
    renameSync(ready, lock);
    return true;
  } catch {
    rmSync(ready, { recursive: true });
    const [other = 'none'] = ownersOf(lock);
    if (!isRunning(parseInt(other))) release(lock, other);
    return false;
  }
}

function ownersOf(lock: string): string[] {
  try {
    return readdirSync(lock);
  } catch {
    return [];
  }
}

function release(lock: string, owner: string): void {
  try {
    rmSync(join(lock, owner), { force: true });
    rmdirSync(lock);
  } catch {
    // Another process has taken the lock already.
  }
}

/** The same for every way to name a folder, which need not exist yet. */
function realPath(path: string): string {
  return existsSync(path) ? realpathSync.native(path) : join(realPath(dirname(path)), basename(path));
}
