import { isDate } from 'node:util/types';
import type { Offer } from '../catalog/fixture';
import type { Column } from '../model/column';
import { fallbackValue } from '../model/schema/fallback-value';
import type { Lookup, Table, Values } from '../model/table';
import { dayOf } from '../model/wall-clock';
import type { Setting } from './graph/overrides';
import type { Relatives } from './graph/relatives';
import type { Gap } from './needs';
import type { Row } from './row';
import { type Slot, SlotCounts, slotOf, slotText } from './unique-slots';
import { columnSeries } from './values/column-series';
import type { Limit } from './values/limits';
import type { Series } from './values/series';
import { typedValue } from './values/typed-value';

/** How many values one row tries before the database is left to refuse it. */
const MOST_TRIES = 2_000_000;

/** Makes up the values of one call's rows, so that none collides with another, a fixture or a row that exists. */
export class OfferedValues {
  /** The slots that the call's rows have taken, and those of the tables that have been read. */
  private readonly taken = new SlotCounts();
  private readonly readKeys = new Set<Lookup>();
  /** How far the last row had to go in each key. The next starts there. */
  private readonly skips = new Map<Lookup, number>();

  /** `reserved` are slots that records have been given, whether or not they are loaded. */
  constructor(
    private readonly setting: Setting,
    private readonly relatives: Relatives,
    private readonly reserved: SlotCounts,
  ) {}

  async of(rows: readonly Row[]): Promise<Offer[][]> {
    const offers = rows.map((row) => offersAt(row, new Map()));
    const doubtful = await this.probe(rows, offers);
    for (const [position, row] of rows.entries()) {
      const keys = openKeys(row);
      if (keys.length === 0) continue;
      if (doubtful.has(row.fixture.entity.table) || this.collision(row, keys, offers[position]!)) {
        await this.readSlots(row, keys);
        offers[position] = this.search(row, keys) ?? offers[position]!;
      }
      for (const key of keys) {
        const slot = slotOf(row, key, this.relatives, offers[position]);
        if (slot) (row.fixture.origin === 'record' ? this.reserved : this.taken).add(key, slot.text);
      }
    }
    return offers;
  }

  /** Notes the slots that rows state, and gives the tables in which a first choice is taken. Mostly there is none. */
  private async probe(rows: readonly Row[], offers: readonly Offer[][]): Promise<Set<Table>> {
    const wanted = new Map<Lookup, Values[]>();
    rows.forEach((row, position) => {
      const open = openKeys(row);
      for (const key of row.needs!.keys) {
        const slot = slotOf(row, key, this.relatives, offers[position]);
        if (slot && !open.includes(key)) this.taken.add(key, slot.text);
        else if (slot?.values && asksDatabase(row, key) && !wanted.get(key)?.push(slot.values))
          wanted.set(key, [slot.values]);
      }
    });
    const tables = new Set<Table>();
    for (const [key, values] of wanted)
      if (!tables.has(key.table) && (await this.setting.existing.find(key, values)).length > 0) tables.add(key.table);
    return tables;
  }

  private async readSlots(row: Row, keys: readonly Lookup[]): Promise<void> {
    for (const key of keys) {
      if (this.readKeys.has(key) || !asksDatabase(row, key)) continue;
      this.readKeys.add(key);
      for (const values of await this.setting.existing.readAll(key.table, key.columns))
        if (key.isFilledIn(values)) this.taken.add(key, slotText(key, values));
    }
  }

  /** Steps through the values of the columns of each key that collides, as an odometer does. */
  private search(row: Row, keys: readonly Lookup[]): Offer[] | undefined {
    const steps = new Map(keys.map((key) => [key, this.skips.get(key) ?? 0]));
    const gapsIn = (key: Lookup): Gap[] => row.needs!.gaps.filter(({ column, series }) => series && key.has(column));
    const room = keys.reduce((sum, key) => sum + gapsIn(key).reduce((all, { series }) => all * series!.size, 1), 0);
    for (let tries = 0; tries <= Math.min(room * keys.length, MOST_TRIES); tries++) {
      const offsets = new Map<Gap, number>();
      for (const [key, count] of steps) {
        let rest = count;
        for (const gap of gapsIn(key)) {
          offsets.set(gap, (offsets.get(gap) ?? 0) + (rest % gap.series!.size));
          rest = Math.floor(rest / gap.series!.size);
        }
      }
      const offers = offersAt(row, offsets);
      const key = this.collision(row, keys, offers);
      if (key) steps.set(key, steps.get(key)! + 1);
      else {
        if (row.fixture.origin === 'copy') for (const [each, count] of steps) this.skips.set(each, count);
        return offers;
      }
    }
    return undefined;
  }

  private collision(row: Row, keys: readonly Lookup[], offers: readonly Offer[]): Lookup | undefined {
    const isTaken = (key: Lookup, { text, values }: Slot): boolean =>
      this.taken.of(key, text) > 0 ||
      (values !== undefined && this.setting.catalog.keys.find(key, values).length > 0) ||
      ((values !== undefined || row.fixture.origin === 'record') && this.reserved.of(key, text) > 0);
    return keys.find((key) => {
      const slot = slotOf(row, key, this.relatives, offers);
      return slot && isTaken(key, slot);
    });
  }
}

/** The unique keys in which something is made up. */
function openKeys({ needs }: Row): Lookup[] {
  return needs!.keys.filter((key) => needs!.gaps.some(({ column, series }) => series && key.has(column)));
}

/** A row at a record's key is that record, from an earlier run. */
function asksDatabase({ fixture }: Row, key: Lookup): boolean {
  return fixture.origin === 'copy' || key !== key.table.key;
}

function offersAt(row: Row, offsets: ReadonlyMap<Gap, number>): Offer[] {
  const { gaps } = row.needs!;
  const first = offersInOrder(row, gaps, offsets);
  if (first.fits) return first.offers;
  // With `0 < discount < price`, a price of 1 leaves no room, but a discount of 1 does.
  const second = offersInOrder(row, gaps.toReversed(), offsets);
  return second.fits ? second.offers.reverse() : first.offers;
}

/** `fits` is false if an earlier value has left no room for a column that a CHECK compares with it. */
function offersInOrder(
  row: Row,
  gaps: readonly Gap[],
  offsets: ReadonlyMap<Gap, number>,
): { offers: Offer[]; fits: boolean } {
  const { entity } = row.fixture;
  const offers: Offer[] = [];
  let fits = true;
  for (const gap of gaps) {
    const { column, limits, placeholder } = gap;
    const narrowed = seriesBeside(row, gap, offers);
    if (gap.series && !narrowed) fits = false;
    const series = narrowed ?? gap.series;
    const typed = series && typedValue(series.at(row.number + (offsets.get(gap) ?? 0)), column, limits.length > 0);
    // With no property on this entity, the value goes straight to the row.
    if (typed)
      offers.push({ ...typed, column, placeholder, isPinned: !column.property || !entity.columns.includes(column) });
  }
  return { offers, fits };
}

/** A column's values, narrowed by the CHECKs that compare it with a column whose value is known by now. */
function seriesBeside(row: Row, { column, limits, series, isKey }: Gap, offers: readonly Offer[]): Series | undefined {
  if (!limits.some(({ kind }) => kind === 'column') || column.presentTime !== undefined) return series;
  const bounds = limits.flatMap((limit): Limit[] =>
    limit.kind === 'column'
      ? valuesAhead(row, limit.other, offers).map((value) => ({
          kind: 'value',
          column,
          operator: limit.operator,
          value,
        }))
      : [],
  );
  return columnSeries(row.fixture.entity, column, [...limits, ...bounds], isKey);
}

/** What a column is going to hold, as a limit spells it: a stated or made-up value, a default, or the clock. */
function valuesAhead({ fixture, needs }: Row, column: Column, offers: readonly Offer[]): string[] {
  const isHere = (each: { column: Column }): boolean => each.column.index === column.index;
  const stated = fixture.content!.assignments.find(isHere);
  if (stated) return stated.stored == null ? [] : [spelt(stated.stored, column)];
  if (needs!.gaps.some(isHere)) {
    // The clock keeps the value the same from day to day, and the option `now` may be far from it.
    if (column.presentTime !== undefined) return ['now', spelt(column.presentTime, column)];
    const offer = offers.find(isHere);
    return offer ? [spelt(offer.stored, column)] : [];
  }
  const isTime = ['date', 'timestamp', 'instant'].includes(column.type.kind);
  const constant = fallbackValue(fixture.entity, column);
  return [...(isTime && !column.defaultsToNull ? ['now'] : []), ...(constant == null ? [] : [spelt(constant, column)])];
}

function spelt(stored: unknown, column: Column): string {
  return isDate(stored) ? dayOf(stored) : typeof stored === 'string' ? stored : column.keyText(stored);
}
