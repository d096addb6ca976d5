import type { IdRewinder } from '../contracts/id-rewinder';
import type { RawRow, Session } from '../contracts/session';
import { arrayLiteral, literal } from './syntax';

// Only the sequence itself knows its value before the first call, and query_to_xml reads it in the same statement.
const POSITIONS = `SELECT seqrelid::text AS id, coalesce(pg_sequence_last_value(seqrelid) || ' true',
  substring(query_to_xml('SELECT last_value FROM ' || seqrelid::regclass::text, false, true, '')::text FROM '>(-?[0-9]+)<')
  || ' false') AS position
FROM pg_catalog.pg_sequence JOIN pg_catalog.pg_class c ON c.oid = seqrelid
WHERE relpersistence <> 't' AND has_schema_privilege(relnamespace, 'USAGE')
  AND has_sequence_privilege(seqrelid, 'SELECT') AND has_sequence_privilege(seqrelid, 'UPDATE')`;

/** For each sequence: its direction, the floors that are its own, and the columns that own it or default to it. */
const DETAILS = `SELECT seqrelid::text AS id, (seqincrement > 0)::text AS ascends,
  (SELECT max(last)::text FROM unnest($2::text::text[], $3::text::bigint[]) AS floors (name, last)
    WHERE to_regclass(name) = seqrelid AND last BETWEEN seqmin AND seqmax) AS floor,
  (SELECT string_agg(format('SELECT %I AS id FROM %s', attname, attrelid::regclass), ' UNION ALL ')
    FROM pg_catalog.pg_attribute JOIN pg_catalog.pg_class t ON t.oid = attrelid JOIN pg_catalog.pg_type y ON y.oid = atttypid
    WHERE (attrelid, attnum) IN (
      SELECT refobjid, refobjsubid FROM pg_catalog.pg_depend
      WHERE classid = 'pg_class'::regclass AND objid = seqrelid AND refclassid = classid
      UNION SELECT adrelid, adnum FROM pg_catalog.pg_depend JOIN pg_catalog.pg_attrdef d ON d.oid = objid
      WHERE classid = 'pg_attrdef'::regclass AND refclassid = 'pg_class'::regclass AND refobjid = seqrelid)
    AND typcategory = 'N' AND relkind IN ('r', 'p') AND has_schema_privilege(relnamespace, 'USAGE')
    AND has_column_privilege(attrelid, attnum, 'SELECT')) AS ids
FROM pg_catalog.pg_sequence WHERE seqrelid = ANY ($1::text::oid[])`;

async function note(session: Session): Promise<Map<string, string>> {
  const { rows } = await session.run({ sql: POSITIONS, readOnly: true });
  return new Map(rows.map(({ id, position }) => [String(id), String(position)]));
}

/** The statement that moves one sequence from `now` back to `noted`, or to the last id between them that a row has. */
function moveOf({ id, ascends, floor, ids }: RawRow, noted: string, now: string): string {
  const [last, isCalled] = noted.split(' ') as [string, string];
  const reached = now.split(' ')[0]!;
  const hasFloor = typeof floor === 'string' && BigInt(floor) >= BigInt(last);
  const target = hasFloor ? floor : last;
  const [furthest, range] =
    ascends === 'true' ? ['max', `${target} AND ${reached}`] : ['min', `${reached} AND ${target}`];
  const rows = typeof ids === 'string' ? ids : 'SELECT NULL::bigint AS id';
  return `SELECT setval(${literal(String(id))}::oid::regclass, coalesce(${furthest}(id)::bigint, ${target}),
    ${furthest}(id) IS NOT NULL OR ${hasFloor || isCalled}) FROM (${rows}) ids WHERE id BETWEEN ${range}`;
}

export const postgresRewinder: IdRewinder = {
  note,
  async rewind(session, positions, floors) {
    const now = await note(session);
    const moved = [...now.keys()].filter((id) => positions.has(id) && positions.get(id) !== now.get(id));
    if (moved.length === 0) return;
    const lists = [moved, floors.map(({ generator }) => generator.sequence), floors.map(({ last }) => last)];
    const parameters = lists.map((list) => arrayLiteral(list));
    const { rows } = await session.run({ sql: DETAILS, parameters, readOnly: true });
    const moves = rows.map((row) => moveOf(row, positions.get(String(row.id))!, now.get(String(row.id))!));
    // No rollback moves a sequence, so a scope has nothing to undo or to repeat.
    await session.run({ sql: moves.join(' UNION ALL '), readOnly: true });
  },
};
