import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { FixtureError, messageOf } from '../../support/errors';
import { decode } from '../../read/decode';
import { shownPath } from '../../read/file-name';
import { isPlainObject } from '../../support/plain-object';
import { readBytes } from '../../read/read-text';
import type { FileChange } from './write-all';

/** The newest format of each kind of file that has more than one. Every older one is read too. */
const NEWEST: Readonly<Record<string, number>> = { origins: 2, sets: 2 };

/** Says what is wrong with a file's data, if anything is. */
export type Check = (data: Record<string, unknown>) => string | undefined | false;

/** The JSON files in `.capture/`. Changes to them are written together with those to the fixture files. */
export class State {
  readonly folder: string;
  private readonly found = new Map<string, Buffer>();
  private readonly written = new Map<string, FileChange>();

  constructor(root: string) {
    this.folder = join(root, '.capture');
  }

  /** The names in a subfolder, without their extension. */
  namesIn(subfolder: string): string[] {
    const folder = join(this.folder, subfolder);
    const names = existsSync(folder) ? readdirSync(folder) : [];
    return names.flatMap((name) => /^([^.].*)\.json$/.exec(name)?.[1] ?? []).sort();
  }

  pathOf(name: string): string {
    return join(this.folder, `${name}.json`);
  }

  read<T>(name: string, check: Check): T | undefined {
    const absolutePath = this.pathOf(name);
    if (!existsSync(absolutePath)) return undefined;
    const file = shownPath(absolutePath);
    const bytes = readBytes({ absolutePath, file });
    const data = parsed(decode(bytes, file), file, check, NEWEST[name.split('/')[0]!]);
    this.found.set(name, bytes);
    return data as T;
  }

  /** A file that exists must have been read first. */
  write(name: string, content: object): void {
    const text = `${JSON.stringify({ format: 1, ...content }, null, 2)}\n`;
    const bytes = this.found.get(name);
    const old = bytes && decode(bytes, name);
    if (old && (old === text || isDeepStrictEqual(JSON.parse(text), JSON.parse(old)))) this.written.delete(name);
    else this.written.set(name, { path: this.pathOf(name), before: bytes, after: Buffer.from(text) });
  }

  get changes(): FileChange[] {
    return [...this.written.values()];
  }
}

export function parsed(text: string, file: string, check: Check, newest = 1): Record<string, unknown> {
  const place = { file, line: 1 };
  const damaged = (why: string): FixtureError =>
    new FixtureError('UNSUPPORTED_FORMAT', `The file is damaged: ${why}`, {
      place,
      hints: [/^<{7}/m.test(text) ? 'Resolve its merge conflict.' : 'Restore it from version control, or delete it.'],
    });
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch (error) {
    throw damaged(`${messageOf(error)}.`);
  }
  if (!isPlainObject(data) || !Number.isInteger(data.format)) throw damaged('it has no format version.');
  if ((data.format as number) < 1 || (data.format as number) > newest) {
    const summary = `The file has format ${String(data.format)}, but this version reads up to format ${newest}.`;
    throw new FixtureError('UNSUPPORTED_FORMAT', summary, { place, hints: ['Upgrade typeorm-fixture-graph.'] });
  }
  const flaw = check(data);
  if (flaw) throw damaged(flaw);
  return data;
}

export function isTexts(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}

export function isMapOf(value: unknown, accepts: (each: unknown) => boolean): boolean {
  return isPlainObject(value) && Object.values(value).every(accepts);
}
