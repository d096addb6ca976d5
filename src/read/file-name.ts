import { basename, dirname, isAbsolute, relative, sep } from 'node:path';
import { singular } from 'pluralize';
import type { FixtureFile } from './record-set';

export type BuiltInFormat = 'yaml' | 'json' | 'csv' | 'tsv' | 'record';

/** By extension. `formats/built-in.ts` has the reader of each. */
const formats = new Map<string, BuiltInFormat>([
  ['yml', 'yaml'],
  ['yaml', 'yaml'],
  ['json', 'json'],
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['txt', 'record'],
]);

/** A file's name without its extensions, and the format that they stand for, if any. */
export function parseFileName(name: string): { stem: string; format: BuiltInFormat | undefined } {
  const trimmed = name.normalize('NFC').trim();
  if (!trimmed.includes('.')) return { stem: trimmed, format: 'record' };
  const [, stem = trimmed, extension = ''] = /^(.*?)\.(\w+)(?:\.(?:erb|ejs))?$/is.exec(trimmed) ?? [];
  return { stem: stem.trim(), format: formats.get(extension.toLowerCase()) };
}

/** The names that a file's path gives its entity, best first. A one-record file goes by its folder. */
export function entityNamesOf(file: FixtureFile): string[] {
  const parts = file.pathInFolder.split('/').map((part) => part.normalize('NFC').trim());
  const { stem, format } = parseFileName(parts.pop()!);
  if (format !== 'record') parts.push(stem);
  else if (parts.length === 0) parts.push(basename(dirname(file.absolutePath)));
  return parts.map((_, index) => parts.slice(index).join('_'));
}

/** What the labels of rows without one start with: `web_site` for `Web Sites.csv`. */
export function labelPrefixOf(file: FixtureFile): string {
  const words = parseFileName(basename(file.pathInFolder))
    .stem.replace(/(\p{Ll}|\d)(\p{Lu})|(\p{Lu})(\p{Lu}\p{Ll}{2})/gu, '$1$3 $2$4')
    .toLowerCase()
    .split(/[\s_.-]+/);
  return [...words.slice(0, -1), singular(words.at(-1)!)].join('_');
}

/** A path as messages show it: relative when it lies inside the working directory. */
export function shownPath(absolutePath: string): string {
  const path = relative(process.cwd(), absolutePath);
  const outside = path === '..' || path.startsWith(`..${sep}`) || isAbsolute(path);
  return outside ? absolutePath : path.split(sep).join('/') || '.';
}
