import type { Place } from '../support/errors';
import { suggest } from '../support/suggest';
import type { Locals } from './case-file';
import { invalidCase } from './settings';

export type Holder = Record<string, unknown>;

export function isHolder(value: unknown): value is Holder {
  return (typeof value === 'object' && value !== null) || typeof value === 'function';
}

/** The value at a dotted path that starts at a name in `locals`. */
export function lookUp(locals: Locals, path: readonly string[], place: Place): unknown {
  const [name = '', ...rest] = path;
  if (!Object.hasOwn(locals, name)) {
    const hint = `Pass it in: applyCase(fixtures, path, { ${name} }).`;
    throw invalidCase(
      place,
      `There is no "${name}" in the locals.`,
      suggest(name, Object.keys(locals), 'locals'),
      hint,
    );
  }
  return rest.reduce(
    (value, key, index) => holderOf(value, key, path.slice(0, index + 1).join('.'), place)[key],
    locals[name],
  );
}

/** `value`, once it is known to have `key`. `name` is what the file calls it. */
export function holderOf(value: unknown, key: string, name: string, place: Place, fix?: string): Holder {
  if (isHolder(value) && key in value) return value;
  throw invalidCase(place, `${name} has no "${key}".`, suggest(key, namesIn(value), 'names'), fix);
}

function namesIn(value: unknown): string[] {
  if (!isHolder(value)) return [];
  const own = Object.getOwnPropertyNames(value).filter((name) => !(name in Function.prototype));
  return [...own, ...namesIn(Object.getPrototypeOf(value))];
}

/** Sets a property, even a read-only or inherited one, and gives the function that puts the old one back. */
export function replaceProperty(holder: Holder, key: string, value: unknown, place: Place): () => void {
  const before = Object.getOwnPropertyDescriptor(holder, key);
  const isFixed = before?.configurable === false;
  const after = isFixed ? { value } : { value, configurable: true, writable: true, enumerable: before?.enumerable };
  if (!Reflect.defineProperty(holder, key, after)) {
    throw invalidCase(
      place,
      `"${key}" cannot be replaced: its object is frozen, or is a module's exports.`,
      'Replace a property of an ordinary object or class that the application reads when it runs.',
    );
  }
  return () => void (before ? Reflect.defineProperty(holder, key, before) : Reflect.deleteProperty(holder, key));
}
