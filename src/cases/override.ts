import { FixtureError } from '../support/errors';
import { suggest } from '../support/suggest';

/** `data` with another value at a path such as `items.0.id`. What lies on the way is copied, since it may be a local. */
export function override(data: unknown, path: string, value: unknown, file: string): unknown {
  const replace = (holder: unknown, rest: string, passed: string): unknown => {
    const keys = typeof holder === 'object' && holder !== null ? Object.keys(holder) : [];
    // A key may hold dots itself, so the longest one that fits is taken.
    const key = keys
      .filter((each) => rest === each || rest.startsWith(`${each}.`))
      .sort((a, b) => b.length - a.length)[0];
    if (key === undefined) throw notInFile(file, path, passed, rest.split('.', 1)[0]!, holder, keys);
    const inner = (holder as Record<string, unknown>)[key];
    const next = key === rest ? value : replace(inner, rest.slice(key.length + 1), passed ? `${passed}.${key}` : key);
    if (Array.isArray(holder)) return holder.with(Number(key), next);
    const copy = Object.getOwnPropertyDescriptors({ ...(holder as object), [key]: next });
    return Object.create(Object.getPrototypeOf(holder) as object | null, copy);
  };
  return replace(data, path.replace(/\[(\d+)\]/g, '.$1').replace(/^\./, ''), '');
}

function notInFile(
  file: string,
  path: string,
  passed: string,
  key: string,
  holder: unknown,
  keys: string[],
): FixtureError {
  const name = passed ? `"${passed}"` : 'The file';
  const hint = Array.isArray(holder)
    ? `${name} is a list of ${holder.length}, counted from 0.`
    : `${name} has no key "${key}". ${suggest(key, keys, 'keys') ?? ''}`.trim();
  return new FixtureError('UNKNOWN_KEY', `The override "${path}" is not in the file.`, {
    place: { file, line: 1 },
    hints: [hint],
  });
}
