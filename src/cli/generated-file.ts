import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FixtureError } from '../support/errors';
import { say } from './output';

/** Writes a file whose first line says which command made it. With `onlyChecks`, fails if that would change it. */
export function updateGenerated(file: string, text: string, onlyChecks = false): void {
  // Git may have checked it out with other line endings.
  const current = existsSync(file) ? readFileSync(file, 'utf8').replaceAll('\r\n', '\n') : undefined;
  if (current === text) return say(`${file} is up to date.`);
  if (onlyChecks) {
    throw new FixtureError('STALE_FILE', `${file} is ${current === undefined ? 'missing' : 'out of date'}.`, {
      hints: ['Run the same command without --check, and commit the file.'],
    });
  }
  if (current && !current.startsWith(text.slice(0, text.indexOf('\n')))) {
    throw new FixtureError('INVALID_ARGUMENT', `${file} was not written by this command, so it is left alone.`, {
      hints: ['Choose another file with --out, or delete this one.'],
    });
  }
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(`${file}.tmp`, text);
  renameSync(`${file}.tmp`, file);
  say(`Wrote ${file}.`);
}
