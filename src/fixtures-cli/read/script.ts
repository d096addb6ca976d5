import { dirname, resolve } from 'node:path';
import { FixtureError, messageOf, type Place, warn } from '../../support/errors';
import { nearest } from '../../support/suggest';
import { shownPath } from '../../read/file-name';
import type { Data, Script } from '../item';
import { statOf } from '../../read/stat-of';
import type { Header } from './header';
import { importDefault } from './import-default';

interface Processor {
  preProcess?(label: string, data: Data): unknown;
  postProcess?(label: string, instance: Data): unknown;
}

export const CALLS = '__call';
const EXTENSIONS = ['.ts', '.mts', '.cts', '.js', '.mjs', '.cjs'];

/** Gives the script of an item at a place. The processor is imported when the first item is loaded. */
export function scriptsFor(header: Header, absolutePath: string): (place: Place) => Script {
  const { processor: named, resolvedFields } = header;
  const path = named && locate(resolve(dirname(absolutePath), named.path.replaceAll('\\', '/')), named);
  let made: Promise<Processor> | undefined;
  const missing = new Set<string>();
  return (place) => ({
    rewrites: path !== undefined,
    keys: [CALLS],
    async run(label, given, build) {
      const blaming = async (culprit: string, work: () => unknown): Promise<unknown> => {
        try {
          return await work();
        } catch (cause) {
          const summary = `${culprit} failed for ${label}: ${messageOf(cause)}`;
          throw new FixtureError('HOOK_FAILED', summary, { place, cause });
        }
      };
      const processor = path ? await (made ??= makeProcessor(path, named)) : {};
      const changed = await blaming(`preProcess of ${named?.path}`, () => processor.preProcess?.(label, given));
      const { [CALLS]: calls, ...data } = (changed ?? given) as Data;
      const instance = await build(data);

      const promised = resolvedFields.filter((key) => data[key] !== undefined);
      for (const key of promised) instance[key] = Promise.resolve(data[key]);
      for (const [name, list] of callsIn(calls, label, place)) {
        const method = instance[name];
        if (typeof method === 'function') await blaming(`${name}()`, () => method.apply(instance, list));
        else if (missing.size < missing.add(name).size) warn(missingMethod(name, instance, label, place));
      }
      await blaming(`postProcess of ${named?.path}`, () => processor.postProcess?.(label, instance));
      for (const key of promised) instance[key] = await instance[key];
    },
  });
}

function callsIn(calls: unknown, label: string, place: Place): [string, unknown[]][] {
  if (calls != null && (typeof calls !== 'object' || Array.isArray(calls))) {
    const hints = [`For example: ${CALLS}: { setPassword: [secret] }`];
    throw new FixtureError('SYNTAX_ERROR', `${label}.${CALLS} must be a map of methods.`, { place, hints });
  }
  return Object.entries(calls ?? {}).map(([name, list]: [string, unknown]) => [
    name,
    Array.isArray(list) ? list : [list],
  ]);
}

function missingMethod(name: string, instance: Data, label: string, place: Place): FixtureError {
  const near = nearest(name, Object.getOwnPropertyNames(Object.getPrototypeOf(instance)));
  return new FixtureError('UNKNOWN_KEY', `${label}.${CALLS} calls ${name}(), but the entity has no such method.`, {
    place,
    hints: [near && `Did you mean "${near}"?`, 'The call is left out, as in typeorm-fixtures-cli.'],
  });
}

/** A path may leave out its extension, or name the source of a file that has been compiled, or the other way round. */
function locate(path: string, place: Place): string {
  const stem = path.replace(/\.[cm]?[jt]s$/, '');
  const candidates = [path, ...[stem, `${path}/index`].flatMap((each) => EXTENSIONS.map((end) => each + end))];
  const found = candidates.find((each) => statOf(each)?.isFile());
  if (found) return found;
  throw new FixtureError('MODULE_FAILED', `The processor ${shownPath(path)} does not exist.`, {
    place,
    hints: ["Its path starts at this file's folder."],
  });
}

async function makeProcessor(path: string, place: Place): Promise<Processor> {
  const exported = await importDefault(path, place);
  try {
    if (typeof exported === 'function') return new (exported as new () => Processor)();
  } catch (cause) {
    const summary = `The processor ${shownPath(path)} cannot be made: ${messageOf(cause)}`;
    throw new FixtureError('HOOK_FAILED', summary, { place, cause });
  }
  const processor = Object(exported) as Processor;
  if ('preProcess' in processor || 'postProcess' in processor) return processor;
  throw new FixtureError('MODULE_FAILED', `${shownPath(path)} exports no processor.`, {
    place,
    hints: ['Make its default export a class with preProcess or postProcess.'],
  });
}
