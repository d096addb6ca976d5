import { statSync, type Stats } from 'node:fs';

/** What a path leads to, or `undefined` if it is missing or cannot be reached. */
export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}
