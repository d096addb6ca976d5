/** Everything that a user makes has an oid from here on. */
const FIRST_OWN = 16384;

const IS_OWN_SCHEMA = "nspname !~ '^pg_' AND nspname <> 'information_schema'";
const isLasting = (table: string): string => `${table} <> ALL ((SELECT temporary_ids FROM relations)::oid[])`;

/** Each change to a row of the catalog gives it a new transaction id or a new place, and a rollback restores both. */
const versions = (catalog: string, condition: string): string =>
  `(SELECT sum(hashtext(xmin::text || ctid::text)) FROM pg_catalog.${catalog} WHERE ${condition})`;
const versionsByTable = (catalog: string, table: string, condition = 'true'): string =>
  versions(catalog, `${table} >= ${FIRST_OWN} AND ${condition} AND ${isLasting(table)}`);

// TRUNCATE and RESTART rewrite rows of pg_class and pg_sequence, so those two count by their content. So do the columns,
// which are too many to turn into text.
const FINGERPRINT = `(WITH relations AS (
  SELECT array_agg(oid) FILTER (WHERE relpersistence = 't') || 0::oid AS temporary_ids,
    sum(hashtext(concat_ws(' ', oid, relname, relnamespace, relowner, relacl)))
      FILTER (WHERE relkind <> 'i' AND relkind <> 't' AND relpersistence <> 't') AS lasting
  FROM pg_catalog.pg_class WHERE oid >= ${FIRST_OWN}
) SELECT concat_ws(' ', (SELECT lasting FROM relations), ${[
  `(SELECT sum(hashtext(concat_ws(' ', seqrelid, seqmin, seqmax, seqincrement))) FROM pg_catalog.pg_sequence
    WHERE ${isLasting('seqrelid')})`,
  `(SELECT sum(hashint8(attrelid::bigint * 1000003 + hashname(attname)::bigint * attnum + atttypid::bigint * 7919
      + atttypmod::bigint * 104729 + attnotnull::integer * 3 + attidentity::integer * 5))
    FROM pg_catalog.pg_attribute WHERE attrelid >= ${FIRST_OWN} AND attnum > 0 AND ${isLasting('attrelid')})`,
  versions('pg_namespace', IS_OWN_SCHEMA),
  versions('pg_type', `oid >= ${FIRST_OWN} AND typtype IN ('d', 'e')`),
  versions('pg_enum', 'true'),
  versions('pg_constraint', `oid >= ${FIRST_OWN} AND ${isLasting('conrelid')}`),
  versionsByTable('pg_attrdef', 'adrelid'),
  versionsByTable('pg_index', 'indrelid', 'indisunique AND NOT indisprimary'),
  versionsByTable('pg_inherits', 'inhrelid'),
  versionsByTable('pg_trigger', 'tgrelid', '(NOT tgisinternal OR tgconstraint = 0)'),
  versionsByTable('pg_rewrite', 'ev_class'),
].join(', ')}))`;

/** What is true of the catalog at one moment. */
export interface Stamp {
  /** The role and the search path. */
  viewpoint: string;
  fingerprint: string;
  /** Which transactions had ended. Missing if our own has written, since its changes may yet be undone. */
  snapshot: string | null;
}

const stamp = (fingerprint: string): string => `json_build_object(
  'viewpoint', concat_ws(' ', current_user, current_schemas(false)), 'fingerprint', ${fingerprint},
  'snapshot', CASE WHEN txid_current_if_assigned() IS NULL THEN txid_current_snapshot()::text END)`;

const [THEN, NOW] = ['txid_snapshot_xmax($1::text::txid_snapshot)', 'txid_snapshot_xmax(txid_current_snapshot())'];

/**
 * Takes the snapshot and the fingerprint of the last stamp. While tests only roll back, nothing has committed since
 * that snapshot, and the catalog need not be looked at.
 */
export const STAMP = `SELECT ${stamp(`coalesce(
  CASE WHEN txid_current_if_assigned() IS NULL AND ${NOW} - ${THEN} BETWEEN 0 AND 5000 THEN CASE WHEN NOT EXISTS (
    SELECT FROM (SELECT txid_snapshot_xip($1::text::txid_snapshot) UNION ALL SELECT generate_series(${THEN}, ${NOW} - 1)) since(id)
    WHERE coalesce(txid_status(id), 'committed') = 'committed') THEN $2::text END END,
  ${FINGERPRINT})`)}::text AS "0"`;

/** JSON gives an oid as text. */
type Oid = string;

/** What `catalogQuery` gives. Columns are known by their numbers. */
export interface CatalogRows {
  stamp: Stamp;
  searchPath: string[];
  tables: [table: Oid, schema: string, name: string, kind: string][];
  columns: [
    table: Oid,
    number: number,
    name: string,
    type: Oid,
    modifier: number,
    isRequired: boolean,
    isComputed: boolean,
  ][];
  defaults: [table: Oid, column: number, sql: string][];
  types: [
    type: Oid,
    name: string,
    castName: string,
    base: Oid,
    element: Oid | null,
    modifier: number,
    isRequired: boolean,
    defaultSql: string | null,
  ][];
  labels: [type: Oid, label: string][];
  indexes: [table: Oid, name: string, isPrimary: boolean, columns: string, keyCount: number, isPlain: boolean][];
  foreignKeys: [
    table: Oid,
    name: string,
    columns: number[],
    target: Oid,
    targetColumns: number[],
    onDelete: string,
    isDeferred: boolean,
  ][];
  checks: [tableOrDomain: Oid, name: string, columns: number[] | null, expression: string][];
  triggers: [table: Oid, name: string, bits: number][];
  rules: [table: Oid, name: string, event: string, isInstead: boolean][];
  parents: [table: Oid, parent: Oid, isPartition: boolean][];
  sequences: [sequence: Oid, name: string, lowest: string, highest: string, step: string, isMovable: boolean][];
  sequenceUses: [table: Oid, column: number, sequence: Oid][];
}

const list = (values: string, source: string, order = ''): string =>
  `(SELECT coalesce(json_agg(json_build_array(${values})${order && ` ORDER BY ${order}`}), '[]') FROM ${source})`;

/** The whole catalog as one JSON text, so that it is of one moment and no type parser of the user's touches it. */
export function catalogQuery(hasComputedColumns: boolean): string {
  const parts: Record<keyof CatalogRows, string> = {
    stamp: stamp(FINGERPRINT),
    searchPath: 'current_schemas(false)',
    tables: list('oid, nspname, relname, relkind', 'own', 'nspname, relname'),
    columns: list(
      `attrelid, attnum, attname, atttypid, atttypmod, attnotnull, ${hasComputedColumns ? "attgenerated <> ''" : 'false'}`,
      'attribute',
    ),
    // Naming the table makes the server open it, which only an expression over its columns needs.
    defaults: list(
      'adrelid, adnum, pg_get_expr(adbin, 0)',
      `pg_catalog.pg_attrdef WHERE adrelid IN (SELECT oid FROM own) AND strpos(adbin::text, '{VAR ') = 0`,
    ),
    types: list(
      `oid, format_type(oid, NULL), format_type(oid, -1), typbasetype, CASE WHEN typlen = -1 THEN nullif(typelem, 0) END,
       typtypmod, typnotnull, pg_get_expr(typdefaultbin, 0)`,
      'pg_catalog.pg_type WHERE oid IN (SELECT oid FROM used_type)',
    ),
    labels: list('enumtypid, enumlabel', 'pg_catalog.pg_enum', 'enumsortorder'),
    indexes: list(
      'indrelid, relname, indisprimary, indkey::text, indnkeyatts, indpred IS NULL AND indexprs IS NULL',
      `pg_catalog.pg_index JOIN pg_catalog.pg_class c ON c.oid = indexrelid WHERE indisunique AND indrelid >= ${FIRST_OWN}`,
      'relname',
    ),
    // A key to a partitioned table has a copy for each partition.
    foreignKeys: list(
      'conrelid, conname, conkey, confrelid, confkey, confdeltype, condeferred',
      `pg_catalog.pg_constraint k WHERE contype = 'f' AND (conparentid = 0 OR
        conrelid <> (SELECT p.conrelid FROM pg_catalog.pg_constraint p WHERE p.oid = k.conparentid))`,
      'conname',
    ),
    checks: list(
      'greatest(conrelid, contypid), conname, conkey, pg_get_expr(conbin, conrelid)',
      `pg_catalog.pg_constraint WHERE contype = 'c' AND (contypid >= ${FIRST_OWN} OR conrelid IN (SELECT oid FROM own))`,
      'conname',
    ),
    // Before version 15, a partition's copy of its parent's trigger counts as internal.
    triggers: list(
      'tgrelid, tgname, tgtype',
      "pg_catalog.pg_trigger WHERE (NOT tgisinternal OR tgconstraint = 0) AND tgenabled IN ('O', 'A')",
      'tgname',
    ),
    rules: list(
      'ev_class, rulename, ev_type, is_instead',
      "pg_catalog.pg_rewrite WHERE ev_type <> '1' AND ev_enabled IN ('O', 'A')",
      'rulename',
    ),
    parents: list(
      'inhrelid, inhparent, relispartition',
      'pg_catalog.pg_inherits JOIN own ON own.oid = inhrelid',
      'inhseqno',
    ),
    sequences: list(
      `seqrelid, format('%I.%I', nspname, relname), seqmin::text, seqmax::text, seqincrement::text,
       has_schema_privilege(relnamespace, 'USAGE') AND has_sequence_privilege(seqrelid, 'SELECT')
         AND has_sequence_privilege(seqrelid, 'UPDATE')`,
      `pg_catalog.pg_sequence JOIN pg_catalog.pg_class c ON c.oid = seqrelid
       JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace WHERE relpersistence <> 't'`,
    ),
    // A column names its sequence in its default, or else owns it.
    sequenceUses: list(
      'tbl, col, seq',
      `(SELECT 1 AS rank, adrelid AS tbl, adnum::integer AS col, refobjid AS seq FROM pg_catalog.pg_sequence
          JOIN pg_catalog.pg_depend ON refclassid = 'pg_catalog.pg_class'::regclass AND refobjid = seqrelid
          JOIN pg_catalog.pg_attrdef d ON classid = 'pg_catalog.pg_attrdef'::regclass AND d.oid = objid
        UNION ALL SELECT 2, refobjid, refobjsubid, objid FROM pg_catalog.pg_sequence
          JOIN pg_catalog.pg_depend ON classid = 'pg_catalog.pg_class'::regclass AND objid = seqrelid AND refobjsubid > 0) uses`,
      'rank',
    ),
  };
  // A scope takes a statement that starts with SELECT to have changed no row.
  return `SELECT (WITH RECURSIVE own AS (
  SELECT c.oid, nspname, relname, relkind, relispartition FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_namespace n ON n.oid = relnamespace WHERE relkind IN ('r', 'p', 'f', 'v', 'm') AND ${IS_OWN_SCHEMA}
), attribute AS (
  SELECT * FROM pg_catalog.pg_attribute WHERE attrelid IN (SELECT oid FROM own) AND attnum > 0 AND NOT attisdropped
), used_type AS (
  SELECT DISTINCT atttypid AS oid FROM attribute
  UNION SELECT greatest(typbasetype, typelem) FROM pg_catalog.pg_type JOIN used_type USING (oid)
) SELECT json_build_object(${Object.entries(parts)
    .map(([name, sql]) => `'${name}', ${sql}`)
    .join(', ')}))::text AS "0"`;
}
