import { pathToFileURL } from 'node:url';
import { FixtureError, messageOf, type Place } from '../../support/errors';
import { shownPath } from '../../read/file-name';

/** The default export of one of the user's modules, through whatever loader runs their tests. */
export async function importDefault(path: string, place: Place): Promise<unknown> {
  try {
    let exported = await load(path);
    // A compiled module that is imported has its default export one level further down.
    for (let level = 0; level < 2; level++) exported = (Object(exported) as { default?: unknown }).default ?? exported;
    return exported;
  } catch (cause) {
    const needsLoader = /\.[cm]?ts$/.test(path) && (Object(cause) as Error).name === 'SyntaxError';
    const summary = `${shownPath(path)} could not be imported: ${messageOf(cause).split('\nRequire stack')[0]}`;
    const fix =
      "If nothing in this process compiles TypeScript, as under Vitest, put import 'tsx/cjs' in a set-up file.";
    throw new FixtureError('MODULE_FAILED', summary, { place, cause, hints: [needsLoader ? fix : undefined] });
  }
}

async function load(path: string): Promise<unknown> {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- import() does not work in Jest's CommonJS runtime
    return require(path);
  } catch (error) {
    const { name, code = '' } = Object(error) as NodeJS.ErrnoException;
    if (name !== 'SyntaxError' && !code.startsWith('ERR_REQUIRE_')) throw error;
    return import(pathToFileURL(path).href).catch((second: NodeJS.ErrnoException) => {
      throw /UNKNOWN_FILE_EXTENSION|DYNAMIC_IMPORT/.test(second.code ?? '') ? error : second;
    });
  }
}
