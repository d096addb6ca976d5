import { readdirSync, realpathSync, type Dirent } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { FixtureError, messageOf } from '../support/errors';
import { nearest } from '../support/suggest';
import { parseFileName, shownPath } from './file-name';
import type { Format } from './format';
import { finishPendingChanges } from './pending-change';
import { readText } from './read-text';
import type { FixtureFile } from './record-set';
import { statOf } from './stat-of';

export const defaultFolders = ['fixtures', 'test/fixtures'];
const skippedFolder = /^(files|node_modules|__MACOSX)$/i;
/** Dot files, and what Office and Emacs leave beside an open file. */
const hidden = /^(\.|~\$|#)/;
const prose = /^(readme|licen[cs]e|changelog|makefile|dockerfile|codeowners)$/i;

/**
 * The fixture files under these folders or files, each once, in the same order on every system.
 * With no paths, those of `fixtures`, else of `test/fixtures`.
 */
export function findFixtureFiles(paths: readonly string[] | undefined, formats: readonly Format[]): FixtureFile[] {
  if (paths === undefined) {
    for (const folder of defaultFolders) {
      const files = statOf(resolve(folder))?.isDirectory() ? findFixtureFiles([folder], formats) : [];
      if (files.length > 0) return files;
    }
    return [];
  }

  const found: FixtureFile[] = [];
  const seen = new Set<string>();
  const isNew = (realPath: string): boolean => seen.size < seen.add(realPath).size;

  const addFile = (absolutePath: string, realPath: string, pathInFolder: string): void => {
    const file = { absolutePath, file: shownPath(absolutePath), pathInFolder };
    if (isFixtureFile(file, formats) && isNew(realPath)) found.push(file);
  };

  const addFolder = (folder: string, realFolder: string, prefix: string): void => {
    if (!isNew(realFolder)) return;
    for (const entry of settledEntriesOf(folder)) {
      if (hidden.test(entry.name)) continue;
      const path = join(folder, entry.name);
      const target = entry.isSymbolicLink() ? statOf(path) : entry;
      const realPath = target && target !== entry ? realpathSync.native(path) : join(realFolder, entry.name);
      if (target?.isDirectory()) {
        // A link to a folder further up would bring in everything beside the fixtures.
        const leadsUp = join(realFolder, '/').startsWith(join(realPath, '/'));
        if (!leadsUp && !skippedFolder.test(entry.name)) addFolder(path, realPath, `${prefix}${entry.name}/`);
      } else if (!target || target.isFile()) {
        // A broken link is kept, so that reading it says what is wrong.
        addFile(path, realPath, prefix + entry.name);
      }
    }
  };

  for (const path of paths.map((each) => resolve(each))) {
    const stats = statOf(path);
    if (!stats) throw missingPath(path);
    if (stats.isDirectory()) addFolder(path, realpathSync.native(path), '');
    else {
      settledEntriesOf(dirname(path));
      addFile(path, realpathSync.native(path), basename(path));
    }
  }
  return found;
}

function isFixtureFile(file: FixtureFile, formats: readonly Format[]): boolean {
  const { stem, format } = parseFileName(basename(file.absolutePath));
  if (format === undefined) return formats.some((each) => each.owns(file, () => textOrEmpty(file)));
  if (format !== 'record') return true;
  if (prose.test(stem)) return false;
  if (file.pathInFolder.includes('/')) return true;
  // Outside an entity's folder, only its content tells a record from a note.
  return /^[\w .]+=>/.test(textOrEmpty(file).trimStart());
}

function textOrEmpty(file: FixtureFile): string {
  try {
    return readText(file);
  } catch {
    return '';
  }
}

/** Differs once any of these files has been written. */
export function stampOf(files: readonly FixtureFile[]): string {
  const stamps = files.map(({ absolutePath }) => {
    const stats = statOf(absolutePath);
    return [absolutePath, stats?.ino, stats?.mtimeMs];
  });
  return stamps.join();
}

/** A folder's entries, after finishing any write to several files that was cut short. */
function settledEntriesOf(folder: string): Dirent[] {
  const entries = entriesOf(folder);
  const names = entries.map(({ name }) => name);
  return finishPendingChanges(folder, names) ? entriesOf(folder) : entries;
}

function entriesOf(folder: string): Dirent[] {
  try {
    const order = (entry: Dirent): string => entry.name.normalize('NFC');
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (order(a) < order(b) ? -1 : 1));
  } catch (cause) {
    const summary = `The folder ${shownPath(folder)} cannot be read: ${messageOf(cause)}`;
    throw new FixtureError('UNREADABLE_FILE', summary, { cause });
  }
}

function missingPath(path: string): FixtureError {
  const parent = dirname(path);
  const siblings = statOf(parent)?.isDirectory() ? entriesOf(parent).map((entry) => entry.name) : [];
  const similar = nearest(basename(path), siblings);
  return new FixtureError('NO_FIXTURE_FILES', `The fixtures path ${shownPath(path)} does not exist.`, {
    hints: [
      similar && `Did you mean "${shownPath(join(parent, similar))}"?`,
      path.includes('*') ? 'A path is a folder or a file, not a pattern. Subfolders are read too.' : undefined,
      `A relative path starts at the working directory, ${process.cwd()}.`,
    ],
  });
}
