import type { Format } from '../read/format';
import { exportsItems, isModuleName, looksLikeItems } from './detect';
import type * as Items from './read/read-items';

/**
 * The file format of typeorm-fixtures-cli, and the only way into this folder. `read/` makes records of a file's items,
 * `translate/` makes ordinary parts of those, and `complete/` finishes an instance with what had to wait.
 *
 * @param faker the user's faker. Without it, the one that the project has installed is used
 */
export function fixturesCliFormat(faker?: object): Format {
  return {
    owns: ({ absolutePath }, text) => isModuleName(absolutePath) && exportsItems(text()),
    read(file, text, context) {
      if (!isModuleName(file.absolutePath) && !looksLikeItems(text)) return undefined;
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads the rest only for those who use it
      const { readItems } = require('./read/read-items') as typeof Items;
      return readItems(file, text, { ...context, faker });
    },
  };
}
