import { FixtureError, warn } from '../errors';
import type { Floor } from './dialect';

/** Tests can still run with a role that may not move a generator, so this is no error. */
export function warnOfFixedGenerator({ table }: Floor, privilege: string): void {
  const summary = `The id generator of ${table.name} cannot be moved past its fixtures' keys.`;
  const fix = `An insert of the application's may take a fixture's key. Grant ${privilege}, or set ids: 'database'.`;
  warn(new FixtureError('DATABASE_ERROR', summary, { hints: [fix] }));
}

export function keysAfter(last: bigint, count: number): string[] {
  return Array.from({ length: count }, (_, position) => String(last + BigInt(position + 1)));
}
