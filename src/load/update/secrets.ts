import type { Content, Fixture } from '../../catalog/fixture';
import type { Column } from '../../model/column';
import type { Values } from '../../model/table';
import { toData } from '../../read/to-data';
import { isPlainObject } from '../../support/plain-object';
import type { Comparison } from './comparison';
import { type Check, checksFor } from './hash-checks';
import { isSame } from '../recognise/same-value';

const PASSWORD = /pass(word|wd|phrase|code|_|$)|pwd|(^|_)pin($|_)/i;

export function isPassword({ path, name, type }: Column): boolean {
  return (
    (type.kind === 'text' || type.kind === 'binary') &&
    !/salt|token/i.test(path) &&
    [path, name].some((each) => PASSWORD.test(each))
  );
}

export function isSalt({ path }: Column): boolean {
  return /salt|nonce|(^|_)iv$|[a-z]I[vV]$/.test(path) || path.includes('Salt');
}

export function looksHashed(value: unknown): boolean {
  return typeof value === 'string' && /^\$[\w-]+\$|[\da-f]{32}|[\w+/]{43}=/i.test(value);
}

/** The values of a record that a column's hash may have been made from. */
export function plainValuesFor(column: Column, { completion }: Fixture, { assignments, extras }: Content): unknown[] {
  const own = assignments.filter((each) => each.column.index === column.index).map(({ value }) => value);
  if (!isPassword(column)) return own;
  const under = (key: string, value: unknown): unknown[] => {
    if (Array.isArray(value)) return value.flatMap((item) => under(key, item));
    if (isPlainObject(value)) return Object.entries(value).flatMap((pair) => under(...pair));
    return PASSWORD.test(key) && value != null ? [value] : [];
  };
  const others = [
    ...extras.flatMap(([{ path }, value]) => under(path, value)),
    ...(completion?.deferred ?? []).flatMap(({ entry }) => under(entry.key, toData(entry.value))),
  ];
  return [...new Set([...own, ...others])];
}

/** Tells whether a value that comes out differently each time, as a salted hash does, still stands for the record's. */
export class Secrets {
  private readonly working = new Map<Column, Check>();

  constructor(private readonly comparison: Comparison) {}

  /** `fresh` is the row that an insert would store now. Gives `undefined` if there is no way to tell. */
  async isCurrent(fixture: Fixture, column: Column, row: Values, fresh: Values): Promise<boolean | undefined> {
    const { comparison } = this;
    const { entity } = fixture;
    const plains = plainValuesFor(column, fixture, comparison.context.catalog.contentOf(fixture));
    const known = this.working.get(column);
    if (known && plains.length === 1 && (await known(plains[0], row))) return true;

    const salts = entity.columns.filter((each) => isSalt(each) && row[each.index] != null && !each.path.includes('.'));
    if (salts.length > 0) {
      const resalted = async (): Promise<unknown> =>
        (await comparison.tryAgain(fixture, { pinned: salts })).values[column.index];
      const value = await resalted();
      if (isSame(column, value, row[column.index])) return true;
      if (isSame(column, value, await resalted())) return false;
    }
    for (const check of checksFor(entity, column, comparison.options.trials)) {
      for (const plain of plains) {
        if (!(await check(plain, fresh))) continue;
        this.working.set(column, check);
        return check(plain, row);
      }
    }
    return undefined;
  }
}
