import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import { uniqueLinks } from '../../model/schema/constraints';
import type { Lookup, Table, Values } from '../../model/table';
import type { RowLedger } from './row-ledger';

/**
 * The ways in which a fixture and a row are known to be the same, surest first.
 * - `remembered key`: this process saw the fixture get that key. The `RowLedger` keeps it.
 * - `stated key`: the record gives the key, or it is the stable key that is made of the label.
 * - `match`: they agree in the columns that the file lists under `match`.
 * - `unique key`: they agree in a unique key, which may be a link, as a profile's one author is.
 * - `content`: the record gives no key, and the row has the values that it states.
 *
 * A load asks the database for the first four, in `recognise.ts`. The command has no memory of its last run, and adds
 * the last two in `forgotten-rows.ts`. Capture starts from the row, in `fixture-finder.ts`.
 */
export type Way = 'remembered key' | 'stated key' | 'match' | 'unique key' | 'content';

/** The fixtures, with what this process remembers of their rows. */
export interface Memory {
  readonly catalog: Catalog;
  readonly ledger: RowLedger;
}

/**
 * The sets of columns by which a row that no load inserted can be this fixture: what its file matches by, or else its
 * key and its unique links. A key that we hash or the database generates is left out, as no other code would hit on it.
 */
export function identitiesOf(fixture: Fixture): readonly Lookup[] {
  if (fixture.origin !== 'record' && !fixture.madeUp) return [];
  if (fixture.match) return [fixture.match];
  const { table } = fixture.entity;
  return hasGeneratedKey(fixture) ? uniqueLinks(table) : [table.key, ...uniqueLinks(table)];
}

export function hasGeneratedKey({ entity, statedKeys }: Fixture): boolean {
  return entity.table.key.columns.some(
    ({ generated, isForeignKey, index }) =>
      generated &&
      !isForeignKey &&
      !statedKeys.some(({ field }) => field.kind === 'column' && field.column.index === index),
  );
}

/** The columns by which a row is known by its content: all in which the record states one of these values. */
export function contentLookup(table: Table, stated: Values): Lookup {
  return table.lookup(table.columns.filter(({ index }) => stated[index] !== undefined));
}

/** The fixture whose remembered or stated key a row is at. */
export function ownerOf(table: Table, row: Values, { catalog, ledger }: Memory): Fixture | undefined {
  return ledger.ownerOf(table, row) ?? catalog.keys.find(table.key, row)[0];
}

export function belongsToAnother(row: Values, fixture: Fixture, memory: Memory): boolean {
  const owner = ownerOf(fixture.entity.table, row, memory);
  return owner !== undefined && owner !== fixture;
}
