import type { Fixture, Link } from '../catalog/fixture';
import type { Column } from '../model/column';
import type { Relation } from '../model/relation';
import type { Values } from '../model/table';
import type { Needs } from './needs';

/** How the user reaches a row: by the overrides of a call, or by the keys of a record. */
export type Way =
  | { readonly call: string }
  | { readonly record: Fixture }
  | { readonly from: Way; readonly key: string; readonly isList?: boolean };

/** A fixture that the factory is completing. */
export interface Row {
  readonly fixture: Fixture;
  /** Its values follow from this. */
  readonly number: number;
  readonly way: Way;
  readonly isParent: boolean;
  /** The columns by which the row that needs it refers to it. */
  readonly referenced: readonly Column[];
  /** These two are set once its parents are chosen. `links` are those of its content. */
  needs?: Needs;
  links?: Link[];
  adopts?: Values | undefined;
}

export function parentBy(links: readonly Link[], has: (relation: Relation) => boolean): Link | undefined {
  return links.find(({ relation, targets }) => relation.kind === 'belongs-to' && targets.length > 0 && has(relation));
}

/** The line of an error that shows where to give these keys their values. */
export function fixFor(start: Way, keys: readonly string[]): string {
  const nested = (path: string, value: string): string => {
    const [first, ...inner] = path.split('.');
    return `${first}: ${inner.length > 0 ? `{ ${nested(inner.join('.'), value)} }` : value}`;
  };
  let [way, shown, needed] = [start, `{ ${keys.map((key) => nested(key, '…')).join(', ')} }`, keys];
  for (; 'from' in way; way = way.from) {
    shown = `{ ${nested(way.key, way.isList ? `[${shown}]` : shown)} }`;
    needed = [way.key];
  }
  if ('call' in way) return `Add an override that fits: ${way.call}, ${shown})`;
  return `Give ${way.record.name} a value for ${needed.map((key) => `"${key}"`).join(' and ')}.`;
}
