import { isBoxedPrimitive, isDate } from 'node:util/types';
import { components } from '../../support/components';
import type { Instance } from '../../model/metadata';
import type { Wire } from './wiring';

/** How many times one call may write out objects again in full. The paths through a dense graph are countless. */
const MOST_REPEATS = 1000;

type ToJson = (this: object, key?: string) => unknown;

const positionsByWires = new WeakMap<readonly Wire[], readonly number[]>();
const views = new WeakMap<object, Instance>();

/** Lets the instances that these wires put in a cycle go through `JSON.stringify`. */
export function cutCyclesInJson(instances: readonly Instance[], wires: readonly Wire[]): void {
  let positions = positionsByWires.get(wires);
  if (!positions) positionsByWires.set(wires, (positions = positionsToCut(instances, wires)));
  for (const position of positions) {
    const instance = instances[position]!;
    if (!Object.hasOwn(instance, 'toJSON'))
      Reflect.defineProperty(instance, 'toJSON', { value: toJSON, writable: true, configurable: true });
  }
}

function positionsToCut(instances: readonly Instance[], wires: readonly Wire[]): number[] {
  const leadsOn = ({ owner, to }: Wire): boolean =>
    typeof to === 'number' ? to >= owner : to !== null && to.some((each) => each >= owner);
  if (!wires.some(leadsOn)) return [];
  const successors = instances.map((): number[] => []);
  for (const { owner, to } of wires)
    for (const each of typeof to === 'number' ? [to] : (to ?? [])) successors[owner]!.push(each);
  const inCycles = (positions: readonly number[]): number[] => {
    const among = new Set(positions);
    return components(positions, (position) => successors[position]!.filter((each) => among.has(each)))
      .filter((part) => part.length > 1 || successors[part[0]!]!.includes(part[0]!))
      .flat();
  };
  const members = inCycles([...instances.keys()]);
  const hasItsOwn = (position: number): boolean => typeof instances[position]!.toJSON === 'function';
  // A class's own toJSON is wrapped only where no other member of the cycle could cut it.
  return [...members.filter((position) => !hasItsOwn(position)), ...inCycles(members.filter(hasItsOwn))];
}

/** `JSON.stringify` always passes a key. Other callers, such as Jest's snapshots, deal with cycles themselves. */
function toJSON(this: object, key?: string): unknown {
  if (key !== undefined) return treeOf(this, key);
  const own = ownToJson(this);
  return own ? own.call(this) : viewOf(this);
}

function ownToJson(object: object): ToJson | undefined {
  const found: unknown = Reflect.get(object, 'toJSON');
  const own: unknown = found === toJSON ? (Reflect.getPrototypeOf(object) as Instance | null)?.toJSON : found;
  return typeof own === 'function' ? (own as ToJson) : undefined;
}

/** The object without our `toJSON`. It is the same one each time, so that a printer can tell when it comes round. */
function viewOf(object: object): Instance {
  const view = views.get(object) ?? (Object.create(Reflect.getPrototypeOf(object)) as Instance);
  views.set(object, view);
  for (const key of Object.keys(view)) Reflect.deleteProperty(view, key);
  for (const [key, value] of Object.entries(object) as [string, unknown][])
    Reflect.defineProperty(view, key, { value, enumerable: true, writable: true, configurable: true });
  return view;
}

interface Branch {
  readonly source: object;
  /** What stands for the source in JSON, which is itself unless it has a `toJSON`. */
  readonly shown: object;
  readonly copy: Instance | unknown[];
  readonly above: Branch | undefined;
  readonly isShallow: boolean;
}

const CUT = Symbol('cut');

/** A copy without the links back. It grows level by level, so that the nearest objects are the most complete. */
function treeOf(root: object, rootKey: string): unknown {
  const branches: Branch[] = [];
  const seen = new Set<object>();
  let repeats = 0;
  const grow = (source: unknown, key: string, above?: Branch): unknown => {
    if (!hasBranches(source)) return typeof source === 'function' ? undefined : source;
    if (above?.isShallow) return CUT;
    const isRepeat = seen.has(source);
    for (let each = isRepeat ? above : undefined; each; each = each.above) if (each.source === source) return CUT;
    seen.add(source);
    const isShallow = isRepeat && ++repeats > MOST_REPEATS;
    const own = ownToJson(source);
    const shown = own ? own.call(source, key) : source;
    if (!hasBranches(shown)) return shown;
    if (isShallow && Array.isArray(shown)) return CUT;
    const copy = Array.isArray(shown) ? [] : (Object.create(null) as Instance);
    branches.push({ source, shown, copy, above, isShallow });
    return copy;
  };
  const tree = grow(root, rootKey);
  for (const branch of branches) {
    const { shown, copy } = branch;
    const keys = Array.isArray(shown) ? Array.from(shown.keys(), String) : Object.keys(shown);
    for (const key of keys) {
      const value = grow(Reflect.get(shown, key), key, branch);
      if (value === CUT) continue;
      if (Array.isArray(copy)) copy.push(value);
      else copy[key] = value;
    }
  }
  return tree;
}

function hasBranches(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  return !isDate(value) && !ArrayBuffer.isView(value) && !isBoxedPrimitive(value);
}
