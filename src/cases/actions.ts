import type { Node } from '../read/node';
import { isNull, textOf } from '../read/open-value';
import { caseData, type Locals } from './case-file';
import { lookUp } from './properties';
import { invalidCase, itemsOf, Settings } from './settings';

export interface Action {
  readonly repeat: number;
  run(): unknown;
}

/** One item of `actions`. Each call gets fresh data, so that a caller who changes it affects no other. */
export function readAction(node: Node, locals: Locals): Action {
  const action = new Settings(node, 'An action', ['return', 'resolve', 'raise', 'reject', 'arguments', 'repeat']);
  const { key, value } = action.needOne('return', 'resolve', 'raise', 'reject');
  const repeat = action.wholeNumber('repeat', 1, 1);
  const given = action.get('arguments');

  if (key === 'return' || key === 'resolve') {
    if (given) throw invalidCase(given, `"${key}" takes no arguments.`, 'To match a call, put them beside "chain".');
    // A missing !file should fail now, and not in the application.
    caseData(value);
    return { repeat, run: () => (key === 'return' ? caseData(value) : Promise.resolve(caseData(value))) };
  }
  const makeError = errorMaker(value, itemsOf(given).map(caseData), locals);
  if (key === 'reject') return { repeat, run: () => Promise.reject(makeError()) };
  return {
    repeat,
    run() {
      throw makeError();
    },
  };
}

function errorMaker(node: Node, args: unknown[], locals: Locals): () => Error {
  const name = isNull(node) ? 'Error' : textOf(node);
  const thrown = name === undefined ? caseData(node) : classNamed(name, locals, node);
  if (typeof thrown === 'function') return () => Reflect.construct(thrown, args) as Error;
  if (typeof thrown === 'object' && args.length === 0) return () => thrown as Error;
  throw invalidCase(node, 'This must be the name of an error class.', 'For example: raise: TypeError');
}

function classNamed(name: string, locals: Locals, node: Node): unknown {
  if (/\s/.test(name)) {
    throw invalidCase(node, `"${name}" is not the name of an error class.`, `Write Error, with arguments: [${name}].`);
  }
  const builtIn = /(Error|Exception)$/.test(name) && !Object.hasOwn(locals, name) && name in globalThis;
  return builtIn ? Reflect.get(globalThis, name) : lookUp(locals, name.split('.'), node);
}
