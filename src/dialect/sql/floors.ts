import { FixtureError } from '../../support/errors';
import type { Table } from '../../model/table';

/** Tests can still run with a generator that cannot be moved, so this is only ever a warning. */
export function fixedGenerator(table: Table, fix: string): FixtureError {
  const summary = `The id generator of ${table.name} cannot be moved past its fixtures' keys.`;
  const hint = `An insert of the application's may take a fixture's key. ${fix}, or set ids: 'database'.`;
  return new FixtureError('DATABASE_ERROR', summary, { hints: [hint] });
}

export function keysAfter(last: bigint, count: number): string[] {
  return Array.from({ length: count }, (_, position) => String(last + BigInt(position + 1)));
}

export function greatest(first: bigint, ...others: bigint[]): bigint {
  return others.reduce((one, other) => (other > one ? other : one), first);
}
