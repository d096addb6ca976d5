import type { Driver, QueryRunner } from 'typeorm';
import { insertedTable } from './command';
import type { Repeat } from '../contracts/scope-dialect';
import type { Outcome } from '../contracts/session';

/** Repeats a write. A sequence never goes back, so each new row is given the values that its first insert returned. */
export async function repeatReturning(runner: QueryRunner, write: Repeat): Promise<Outcome> {
  const { driver } = runner as QueryRunner & { driver: Driver };
  const outcome = await write.send();
  const table = insertedTable(write.sql);
  if (!table || outcome.rows.length !== write.outcome.rows.length) return outcome;
  // Our own statements return their columns under numbers.
  const aliases = Array.from(write.sql.slice(write.sql.lastIndexOf('RETURNING')).matchAll(/("[^"]+") AS "(\d+)"/g));
  const columnOf = (name: string): string => aliases.find(([, , alias]) => alias === name)?.[1] ?? driver.escape(name);
  for (const [index, row] of outcome.rows.entries()) {
    const first = write.outcome.rows[index]!;
    const changed = Object.keys(row).filter((name) => typeof row[name] !== 'object' && row[name] !== first[name]);
    if (changed.length === 0) continue;
    const pairs = (offset: number): string[] =>
      changed.map((name, position) => `${columnOf(name)} = ${driver.createParameter(name, offset + position)}`);
    const { affected } = await runner.query(
      `UPDATE ${table} SET ${pairs(0).join(', ')} WHERE ${pairs(changed.length).join(' AND ')}`,
      [...changed.map((name) => first[name]), ...changed.map((name) => row[name])],
      true,
    );
    if (affected !== undefined && affected !== 1) throw new Error('Its generated values cannot be given back.');
  }
  return outcome;
}
