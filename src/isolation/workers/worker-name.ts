import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { basename } from 'node:path';
import { performance } from 'node:perf_hooks';
import { threadId } from 'node:worker_threads';

/** PostgreSQL cuts a name at 63 bytes. This leaves room for the suffix. */
const LONGEST_STEM = 40;
const SUFFIX = '_fixture_worker_';

// Jest loads this module anew for each file, so what a worker has claimed is kept on the server, under this name.
export const WORKER = `${hostname()} ${process.pid} ${threadId} ${performance.timeOrigin}`;

export function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

function stemOf(base: string): string {
  if (Buffer.byteLength(base) <= LONGEST_STEM) return base;
  return `${base.replace(/\W/g, '').slice(0, 18)}_${digest(base)}_test`;
}

export function workerName(base: string, slot: number): string {
  return `${stemOf(base)}${SUFFIX}${slot}`;
}

/** Whether `name` is a worker's copy: of `base`, if that is given. A copy of a file keeps the file's name. */
export function isWorkerName(name: string, base?: string): boolean {
  if (/typeorm-fixture-graph-\d+-\w+[/\\][^/\\]+$/.test(name)) return !base || basename(name) === basename(base);
  const stem = /^(.*)_fixture_worker_\d+$/.exec(name)?.[1];
  return stem !== undefined && (!base || stem === stemOf(base));
}
