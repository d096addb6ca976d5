import { dirname, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Place } from '../support/errors';
import { shownPath } from '../read/file-name';

/** Where in the user's code this package was called, for errors about values that no file holds. */
export function callerPlace(): Place {
  for (const frame of new Error().stack?.split('\n').slice(1) ?? []) {
    const [, location, line] = /(?:\(|at (?:async )?)((?:file:\/\/|\/|[a-z]:\\).*?):(\d+):\d+\)?$/i.exec(frame) ?? [];
    const path = location?.startsWith('file:') ? fileURLToPath(location) : location;
    if (path && relative(dirname(__dirname), path).startsWith('..'))
      return { file: shownPath(path), line: Number(line) };
  }
  return { file: '(code)', line: 1 };
}
