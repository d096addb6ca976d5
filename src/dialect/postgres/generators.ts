import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Floor } from '../contracts/dialect';
import type { Session } from '../contracts/session';
import { arrayLiteral, literal } from './syntax';

export async function nextKeys(session: Session, _table: Table, column: Column, count: number): Promise<string[]> {
  const sequence = column.actual?.generator?.sequence;
  if (!sequence) return [];
  const sql = 'SELECT nextval($1::text::regclass)::text AS id FROM generate_series(1, $2::integer)';
  const { rows } = await session.run({ sql, parameters: [sequence, count], readOnly: true });
  return rows.map(({ id }) => id as string);
}

export async function raiseFloors(session: Session, floors: readonly Floor[], isInScope = false): Promise<void> {
  const moves = floors.map(({ generator: { sequence }, last }) => {
    const isBehind = `last_value - (NOT is_called)::integer < ${last}`;
    return `SELECT setval(${literal(sequence!)}, ${last}) FROM ${sequence} WHERE ${isBehind}`;
  });
  // A scope would hold the lock until its test ends. It has nothing to undo, since no rollback moves a sequence.
  if (isInScope) return void (await session.run({ sql: moves.join(' UNION ALL '), readOnly: true }));
  // Without the lock, a worker that read the sequence earlier could move it back.
  const lock = "SELECT pg_advisory_xact_lock(hashtext('typeorm-fixture-graph generators'))";
  await session.run({ sql: [lock, ...moves].join('; ') });
}

/**
 * A restart gives a sequence a new file, and only such a sequence is looked into: that takes a lock for the whole
 * scope, which would stop another worker's TRUNCATE.
 */
export async function floorKeeper(session: Session, floors: readonly Floor[]): Promise<string> {
  const list = (values: readonly unknown[]): string => literal(arrayLiteral(values));
  const names = `${list(floors.map(({ generator }) => generator.sequence))}::text[]`;
  const file = 'pg_relation_filenode(to_regclass(name))';
  const sql = `SELECT ${file}::text AS file FROM unnest(${names}) name`;
  const files = (await session.run({ sql, readOnly: true })).rows.map((row) => row.file);
  return `SELECT FROM unnest(${names}, ${list(files)}::oid[], ${list(floors.map(({ last }) => last))}::bigint[])
  AS floors(name, file, last) WHERE CASE WHEN ${file} = file THEN false
  WHEN NOT coalesce((SELECT last >= seqmin AND last < seqmax AND has_sequence_privilege(seqrelid, 'SELECT')
    AND has_sequence_privilege(seqrelid, 'UPDATE') FROM pg_catalog.pg_sequence WHERE seqrelid = to_regclass(name)), false) THEN false
  WHEN coalesce(pg_sequence_last_value(name::regclass), nextval(name::regclass)) < last
  THEN setval(name::regclass, last) IS NULL END`;
}
