import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';
import { digest, WORKER } from './worker-name';

/** Each worker copies an SQLite file into a temporary folder, and removes those of workers that have gone. */
export function copyFile(file: string): string {
  const folder = join(tmpdir(), `typeorm-fixture-graph-${process.pid}-${digest(`${resolve(file)} ${WORKER}`)}`);
  const copy = join(folder, basename(file));
  if (existsSync(folder)) return copy;
  for (const name of readdirSync(tmpdir())) {
    const pid = /^typeorm-fixture-graph-(\d+)-[\da-f]{16}$/.exec(name)?.[1];
    if (pid && hasExited(Number(pid))) removeIfAble(join(tmpdir(), name));
  }
  mkdirSync(folder, { mode: 0o700 });
  try {
    for (const suffix of ['', '-wal']) if (existsSync(file + suffix)) copyFileSync(file + suffix, copy + suffix);
  } catch (error) {
    // The next call would take the folder for a finished copy.
    removeIfAble(folder);
    throw error;
  }
  return copy;
}

function hasExited(pid: number): boolean {
  try {
    return !process.kill(pid, 0);
  } catch (error) {
    return (error as { code?: string }).code === 'ESRCH';
  }
}

function removeIfAble(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch {
    // It is another user's, or another worker is removing it.
  }
}
