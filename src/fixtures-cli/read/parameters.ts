import { suggest } from '../../support/suggest';
import type { Node } from '../../read/node';
import { isNull, openValue } from '../../read/open-value';
import { toData } from '../../read/to-data';

const PARAMETER = /<\{\s*([^{}]+?)\s*\}>/g;

export function hasParameter(text: string): boolean {
  return text.search(PARAMETER) !== -1;
}

/** Replaces each `<{path}>`. A list, a map or null that is the whole value stays what it is. */
export function withParameters(text: string, parameters: Node | undefined): string | Node {
  const [first] = text.matchAll(PARAMETER);
  const whole = first?.[0] === text ? parameterAt(first[1]!, parameters) : undefined;
  if (typeof whole === 'object' && whole.kind !== 'scalar') return whole;
  return text.replace(PARAMETER, (_, path: string) => {
    const found = parameterAt(path, parameters);
    if (typeof found === 'string') return found;
    if (found.kind === 'map') throw new Error(`the parameter "${path}" is a map, which cannot be part of a text.`);
    return found.kind === 'scalar' ? found.text : isNull(found) ? '' : String(toData(found));
  });
}

function parameterAt(path: string, parameters: Node | undefined): Node | string {
  let node = parameters;
  let known: string[] = [];
  const isOneKey = childrenOf(parameters).has(path);
  const names = isOneKey ? [path] : path.split(/[.[\]]+/).filter(Boolean);
  let missing = '';
  for (missing of names) {
    const children = childrenOf(node);
    known = [...children.keys()];
    node = children.get(missing);
    if (!node) break;
  }
  if (node) return openValue(node);

  const variable = /^process\.env\.(.+)$/.exec(path)?.[1];
  const value = variable === undefined ? undefined : process.env[variable];
  if (typeof value === 'string') return value;
  if (variable !== undefined) throw new Error(`the environment variable ${variable} is not set.`);
  const fix = suggest(missing, known, 'parameters') ?? 'Add it under "parameters" in this file.';
  throw new Error(`there is no parameter "${path}". ${fix}`);
}

function childrenOf(given: Node | undefined): Map<string, Node> {
  const node = given && openValue(given);
  if (node?.kind === 'list') return new Map(node.items.map((item, index) => [String(index), item]));
  return new Map(node?.kind === 'map' ? node.entries.map(({ key, value }) => [key, value]) : []);
}
