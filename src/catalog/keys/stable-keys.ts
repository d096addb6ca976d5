import { hash } from 'node:crypto';
import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Fixture } from '../fixture';

/** The highest stable key of an integer column: under half its signed range, and the same for all from 32 bits. */
export function highestStableKey({ type }: Column): number {
  return 2 ** (Math.min(type.bits, 32) - 2) - 1;
}

// Users store these keys, so the method can never change. docs/keys.md describes it.
function digest(table: Table, label: string): string {
  return hash('sha256', `${table.bareName}:${label}`, 'hex');
}

function uuidOf(hex: string): string {
  const variant = '89ab'[parseInt(hex[16]!, 16) % 4]!;
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-4${hex.slice(13, 16)}-${variant}${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

/** Gives each fixture a key that is not in `taken`. A fixture for which the column has no room gets none. */
export function assignStableKeys(table: Table, column: Column, fixtures: readonly Fixture[], taken: Set<number>): void {
  if (column.generated === 'uuid' || (!column.generated && column.type.kind === 'uuid')) {
    for (const fixture of fixtures) fixture.stableKey = uuidOf(digest(table, fixture.label));
    return;
  }
  const highest = highestStableKey(column);
  const firstChoice = (label: string): number => (parseInt(digest(table, label).slice(0, 12), 16) % highest) + 1;
  const winners = new Map<number, Fixture>();
  const losers: Fixture[] = [];
  for (const fixture of fixtures) {
    const key = firstChoice(fixture.label);
    const rival = winners.get(key);
    if (taken.has(key) || (rival && rival.label < fixture.label)) losers.push(fixture);
    else {
      winners.set(key, fixture);
      if (rival) losers.push(rival);
    }
  }
  for (const [key, fixture] of winners) fixture.stableKey = key;
  for (const fixture of losers.sort((one, other) => (one.label < other.label ? -1 : 1))) {
    let key = firstChoice(fixture.label);
    for (let tries = 0; tries < highest && (winners.has(key) || taken.has(key)); tries++) key = (key % highest) + 1;
    if (winners.has(key) || taken.has(key)) return;
    winners.set(key, fixture);
    fixture.stableKey = key;
  }
}
