import { hash } from 'node:crypto';
import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { FixtureError, messageOf } from '../support/errors';
import { shownPath } from './file-name';

/**
 * A change to several files. Each new text is staged beside its file, and each folder gets this plan as a marker.
 * The change counts from the moment that its commit file exists, and then whoever meets a marker finishes it.
 * Paths start at the marker's folder.
 */
export interface PendingChange {
  readonly format: 1;
  /** The folders that have a marker. The first has the commit file. */
  readonly folders: readonly string[];
  readonly files: readonly { readonly path: string; readonly before: string | null }[];
}

const MARKER = /^\.fixture-graph-([\w-]+)\.pending$/;

export function scratchFile(folder: string, id: string, kind: 'pending' | 'commit' | number): string {
  return join(folder, `.fixture-graph-${id}.${kind}`);
}

export function digestOf(bytes: Buffer | undefined): string | null {
  return bytes ? hash('sha256', bytes) : null;
}

/** Finishes the committed changes that have a marker among these names. Says whether there were any. */
export function finishPendingChanges(folder: string, names: readonly string[]): boolean {
  return names.flatMap((name) => MARKER.exec(name)?.[1] ?? []).filter((id) => finishChange(folder, id)).length > 0;
}

/** Any number of processes may do this at once: a staged file can be moved only once. */
export function finishChange(folder: string, id: string): boolean {
  const marker = scratchFile(folder, id, 'pending');
  const change = planAt(marker);
  if (!change) return false;
  const commit = scratchFile(resolve(folder, change.folders[0]!), id, 'commit');
  if (!existsSync(commit)) return false;
  const moves = change.files.map(({ path, before }, index) => {
    const target = resolve(folder, path);
    return { target, before, staged: scratchFile(dirname(target), id, index) };
  });
  for (const { target, before, staged } of moves) {
    if (digestOf(existsSync(target) ? readFileSync(target) : undefined) === before || !existsSync(staged)) continue;
    throw new FixtureError('FILE_CHANGED', `${shownPath(target)} was edited after a write to it was cut short.`, {
      hints: [`Its new text is in ${shownPath(staged)}. Take what you need from there, and delete that file.`],
    });
  }
  for (const { staged, target } of moves) {
    try {
      renameSync(staged, target);
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') continue;
      throw new FixtureError('WRITE_FAILED', `${shownPath(target)} cannot be replaced: ${messageOf(cause)}`, {
        cause,
        hints: ['Make it writable. The next use of the fixtures finishes the change.'],
      });
    }
  }
  rmSync(commit, { force: true });
  for (const each of change.folders) rmSync(scratchFile(resolve(folder, each), id, 'pending'), { force: true });
  return true;
}

function planAt(marker: string): PendingChange | undefined {
  let plan: { format?: unknown };
  try {
    plan = Object(JSON.parse(readFileSync(marker, 'utf8'))) as typeof plan;
  } catch {
    // It has just been removed, or it is half written and so not committed.
    return undefined;
  }
  if (plan.format === 1) return plan as PendingChange;
  throw new FixtureError('UNSUPPORTED_FORMAT', `${shownPath(marker)} marks a write by a newer version.`, {
    hints: ['Upgrade typeorm-fixture-graph, which will finish it.'],
  });
}
