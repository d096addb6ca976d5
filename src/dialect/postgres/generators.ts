import type { Column } from '../../model/column';
import type { Table } from '../../model/table';
import type { Floor } from '../dialect';
import { warnOfFixedGenerator } from '../floors';
import type { Session } from '../session';
import { Sql } from '../sql';
import { arrayLiteral, literal, syntax } from './syntax';

// A column owns its sequence, or else names it in its default.
const SEQUENCES = `
SELECT a.attnum IS NOT NULL AS found, s.seqrelid::regclass::text AS name, s.seqmax::text AS highest,
  has_sequence_privilege(s.seqrelid, 'SELECT') AND has_sequence_privilege(s.seqrelid, 'UPDATE') AS movable
FROM unnest($1::text[], $2::text[]) WITH ORDINALITY c(tbl, col, position)
LEFT JOIN pg_attribute a ON a.attrelid = to_regclass(c.tbl) AND a.attname = c.col
LEFT JOIN pg_sequence s ON s.seqrelid = CASE WHEN a.attnum IS NOT NULL THEN coalesce(
  pg_get_serial_sequence(c.tbl, c.col)::regclass::oid,
  (SELECT p.refobjid FROM pg_attrdef d
    JOIN pg_depend p ON p.classid = 'pg_attrdef'::regclass AND p.objid = d.oid
    JOIN pg_sequence q ON q.seqrelid = p.refobjid
    WHERE d.adrelid = a.attrelid AND d.adnum = a.attnum LIMIT 1)) END
ORDER BY c.position`;

interface Sequence {
  readonly found: boolean;
  readonly name: string | null;
  readonly highest: string;
  readonly movable: boolean;
}

async function sequencesOf(session: Session, columns: readonly Omit<Floor, 'last'>[]): Promise<Sequence[]> {
  const tables = columns.map(({ table }) => new Sql(syntax).table(table));
  const parameters = [tables, columns.map(({ column }) => column.name)].map((names) => arrayLiteral(names));
  return (await session.run({ sql: SEQUENCES, parameters, readOnly: true })).rows as unknown as Sequence[];
}

export async function nextKeys(session: Session, table: Table, column: Column, count: number): Promise<string[]> {
  const [sequence] = await sequencesOf(session, [{ table, column }]);
  if (!sequence?.name) return [];
  const sql = 'SELECT nextval($1::text::regclass)::text AS id FROM generate_series(1, $2::integer)';
  const { rows } = await session.run({ sql, parameters: [sequence.name, count], readOnly: true });
  return rows.map(({ id }) => id as string);
}

export async function raiseFloors(session: Session, floors: readonly Floor[]): Promise<boolean> {
  const sequences = await sequencesOf(session, floors);
  const moves = sequences.flatMap(({ name, highest, movable }, index) => {
    const floor = floors[index]!;
    if (!name || floor.last >= BigInt(highest)) return [];
    if (!movable) warnOfFixedGenerator(floor, `SELECT and UPDATE on the sequence ${name}`);
    const isBehind = `last_value - (NOT is_called)::integer < ${floor.last}`;
    return movable ? [`SELECT setval(${literal(name)}, ${floor.last}) FROM ${name} WHERE ${isBehind}`] : [];
  });
  // Without the lock, a worker that read the sequence earlier could move it back.
  const lock = "SELECT pg_advisory_xact_lock(hashtext('typeorm-fixture-graph generators'))";
  if (moves.length > 0) await session.run({ sql: [lock, ...moves].join('; ') });
  return sequences.every(({ found }) => found);
}
