import { readFileSync, statSync } from 'node:fs';
import { FixtureError, messageOf, type Place } from '../support/errors';
import { decode } from './decode';
import { limitExceeded, limits } from './limits';

/** A file on disk, and its path as messages show it. */
export interface Origin {
  readonly absolutePath: string;
  readonly file: string;
}

/** A file that text came from, with its content as the user wrote it. */
export interface SourceFile extends Origin {
  readonly text: string;
}

/** A file's content. `place` is the line that asks for it. */
export function readBytes({ absolutePath, file }: Origin, place: Place = { file, line: 1 }): Buffer {
  const subject = place.file === file ? 'The file' : `The file ${file}`;
  try {
    const stats = statSync(absolutePath);
    if (!stats.isFile()) throw new Error('it is not a regular file.');
    if (stats.size <= limits.fileBytes) return readFileSync(absolutePath);
  } catch (cause) {
    const missing = (cause as NodeJS.ErrnoException).code === 'ENOENT';
    const summary = missing ? `${subject} does not exist.` : `${subject} cannot be read: ${messageOf(cause)}`;
    throw new FixtureError('UNREADABLE_FILE', summary, { place, cause });
  }
  const summary = `${subject} is larger than ${limits.fileBytes / 2 ** 20} MB.`;
  throw limitExceeded(place, summary, 'Split it into several files.');
}

/** A file's text, with every line ending in `\n` whichever system saved it. */
export function readText(origin: Origin, place?: Place): string {
  const text = readExactText(origin, place);
  return text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
}

export function readExactText(origin: Origin, place?: Place): string {
  return decode(readBytes(origin, place), origin.file);
}
