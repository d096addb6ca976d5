import { dirname, relative, sep } from 'node:path';

/** What the file `from` imports the module `to` by. TypeScript sources go by the extension of their output. */
export function specifierOf(to: string, from: string): string {
  const path = relative(dirname(from), to)
    .replaceAll(sep, '/')
    .replace(/\.([cm]?)tsx?$/, '.$1js');
  return path.startsWith('../') ? path : `./${path}`;
}

/** Text as a string in source code. */
export function quoted(text: string): string {
  return `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;
}
