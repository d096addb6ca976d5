import { existsSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { FixtureError } from '../../support/errors';
import { parseFileName, shownPath } from '../../read/file-name';
import { defaultFolders, findFixtureFiles } from '../../read/find-files';
import type { Format } from '../../read/format';
import type { FixtureFile } from '../../read/record-set';

/** The files that a tool works on. */
export class Location {
  readonly paths: readonly string[];
  /** The folder that has `.capture/`. */
  readonly root: string;
  /** The folder for new files. There is none when the fixtures' paths are all files. */
  readonly home: string | undefined;
  /** Whether `into` lies outside the fixtures' paths, and so stands for a project of its own. */
  readonly isElsewhere: boolean;
  readonly isNarrowed: boolean;
  private readonly formats: readonly Format[];

  constructor({ paths, formats }: { paths: readonly string[] | undefined; formats: readonly Format[] }, into?: string) {
    this.formats = formats;
    const own = (paths ?? [defaultFolder(formats)]).map((path) => resolve(path));
    const target = into === undefined ? undefined : resolve(into);
    if (target && !isFolder(target)) {
      throw new FixtureError('INVALID_ARGUMENT', `into must be a folder, but ${shownPath(target)} names a file.`, {
        hints: ['Each entity gets a file of its own in that folder.'],
      });
    }
    this.isNarrowed = target !== undefined;
    this.isElsewhere = target !== undefined && !own.some((path) => isReadFrom(path, target));
    this.paths = this.isElsewhere ? [target!] : own;
    const folder = this.paths.find(isFolder);
    this.root = folder ?? dirname(this.paths[0] ?? resolve('fixtures'));
    this.home = target ?? folder;
  }

  /** The fixture files. There may be none, and their folders need not exist yet. */
  files(): FixtureFile[] {
    return findFixtureFiles(
      this.paths.filter((path) => existsSync(path)),
      this.formats,
    );
  }

  /** Describes a new file as the reader will find it once it is written. */
  fileAt(absolutePath: string): FixtureFile {
    const folder = this.paths.find((path) => isReadFrom(path, dirname(absolutePath)))!;
    return { absolutePath, file: shownPath(absolutePath), pathInFolder: portable(relative(folder, absolutePath)) };
  }

  takesNewRecords({ absolutePath }: FixtureFile): boolean {
    return !this.isNarrowed || dirname(absolutePath) === this.home;
  }
}

export function portable(path: string): string {
  return path.split(sep).join('/');
}

function defaultFolder(formats: readonly Format[]): string {
  const present = defaultFolders.filter((folder) => existsSync(folder) && isFolder(folder));
  return present.find((folder) => findFixtureFiles([folder], formats).length > 0) ?? present[0] ?? 'fixtures';
}

function isFolder(path: string): boolean {
  if (existsSync(path)) return statSync(path).isDirectory();
  return [undefined, 'record'].includes(parseFileName(basename(path)).format);
}

function isReadFrom(path: string, folder: string): boolean {
  const way = relative(path, folder);
  return !isAbsolute(way) && !way.split(sep).some((name) => /^([.#]|(files|node_modules)$)/i.test(name));
}
