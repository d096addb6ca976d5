import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { FixtureError, messageOf } from '../../support/errors';
import { shownPath } from '../../read/file-name';
import { digestOf, finishChange, type PendingChange, scratchFile } from '../../read/pending-change';
import { isRunning } from './lock';

export interface FileChange {
  readonly path: string;
  /** `undefined` for a new file. */
  readonly before: Buffer | undefined;
  readonly after: Buffer;
}

/** Writes all of the files or none, even if the process is killed. `root` is the fixtures' folder. */
export function writeAll(root: string, changes: readonly FileChange[]): void {
  if (changes.length === 0) return;
  const id = `${process.pid}-${randomBytes(6).toString('hex')}`;
  const scratch: string[] = [];
  const write = (path: string, content: Buffer | string): void => {
    scratch.push(path);
    fs.writeFileSync(path, content, { flag: 'wx', flush: true });
  };
  try {
    const seenIn = [root, ...changes.map(({ path }) => dirname(path))].map(realFolder);
    // A link stays a link, so the file that it leads to is the one to replace.
    const targets = changes.map(({ path, before }) =>
      before ? fs.realpathSync(path) : join(realFolder(dirname(path)), basename(path)),
    );
    const folders = [...new Set([...seenIn, ...targets.map((target) => dirname(target))])];
    folders.forEach(sweep);
    changes.forEach(({ before, after }, index) => {
      const staged = scratchFile(dirname(targets[index]!), id, index);
      write(staged, after);
      if (!before) return;
      fs.accessSync(targets[index]!, fs.constants.W_OK);
      fs.chmodSync(staged, fs.statSync(targets[index]!).mode);
    });
    const digests = changes.map(({ before }) => digestOf(before));
    for (const folder of folders) {
      const plan: PendingChange = {
        format: 1,
        folders: folders.map((each) => relative(folder, each)),
        files: targets.map((target, index) => ({ path: relative(folder, target), before: digests[index]! })),
      };
      write(scratchFile(folder, id, 'pending'), JSON.stringify(plan));
    }
    changes.forEach(assertUnchanged);
    write(scratchFile(folders[0]!, id, 'commit'), '');
  } catch (cause) {
    for (const path of scratch.reverse()) fs.rmSync(path, { force: true });
    if (cause instanceof FixtureError) throw cause;
    throw new FixtureError('WRITE_FAILED', `The fixture files cannot be written: ${messageOf(cause)}`, {
      cause,
      hints: ['No file was changed.'],
    });
  }
  finishChange(fs.realpathSync(root), id);
}

function realFolder(folder: string): string {
  fs.mkdirSync(folder, { recursive: true });
  return fs.realpathSync(folder);
}

function assertUnchanged({ path, before }: FileChange): void {
  if (digestOf(fs.existsSync(path) ? fs.readFileSync(path) : undefined) === digestOf(before)) return;
  throw new FixtureError('FILE_CHANGED', `${shownPath(path)} was changed by something else in the meantime.`, {
    hints: ['No file was changed. Try again.'],
  });
}

/** Removes the temporary files of a write that was killed before it replaced any file. */
function sweep(folder: string): void {
  for (const name of fs.readdirSync(folder)) {
    const [, id, pid] = /^\.fixture-graph-((\d+)-\w+)\.\w+$/.exec(name) ?? [];
    if (id && !isRunning(Number(pid)) && !finishChange(folder, id)) fs.rmSync(join(folder, name), { force: true });
  }
}
