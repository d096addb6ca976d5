import type { Statement } from '../contracts/session';

/** The facts about the server and the connection that the other schema queries depend on. */
export interface Server {
  readonly database: string | null;
  readonly version: string;
  readonly ignoresCase: string;
  /** How many statements that change a schema are under way, as far as this account can see. */
  readonly changing: string;
}

export const SERVER = `SELECT DATABASE() AS \`database\`, VERSION() AS version,
  CAST(@@lower_case_table_names AS CHAR) AS ignoresCase,
  (SELECT CAST(COUNT(*) AS CHAR) FROM information_schema.PROCESSLIST
    WHERE INFO REGEXP '^[[:space:]]*(ALTER|CREATE|DROP|RENAME)[[:space:]]') AS changing`;

const COUNTERS = `alter_table create_table drop_table rename_table create_index drop_index create_view drop_view
  create_trigger drop_trigger drop_db grant revoke`
  .split(/\s+/)
  .map((name) => `'Com_${name}'`);

/**
 * MySQL keeps no version of a schema, and information_schema is slow. But any account may see how many statements of
 * each kind the server has run. SHOW cannot give the current database, so the row `Uptime` says that it is the same.
 */
export function countersQuery(database: string | null): Statement {
  const condition = `Variable_name IN (${COUNTERS.join(', ')}) OR (Variable_name = 'Uptime' AND DATABASE() <=> ?)`;
  return { sql: `SHOW GLOBAL STATUS WHERE ${condition}`, parameters: [database], readOnly: true, recurs: true };
}

/** The fields that each view of information_schema gives, by the names that we use. */
const FIELDS = {
  tables: { type: 'TABLE_TYPE' },
  columns: {
    position: 'ORDINAL_POSITION',
    name: 'COLUMN_NAME',
    type: 'DATA_TYPE',
    fullType: 'COLUMN_TYPE',
    length: 'CHARACTER_MAXIMUM_LENGTH',
    precision: 'COALESCE(NUMERIC_PRECISION, DATETIME_PRECISION)',
    scale: 'NUMERIC_SCALE',
    isNullable: 'IS_NULLABLE',
    fallback: 'COLUMN_DEFAULT',
    extra: 'EXTRA',
  },
  indexes: { position: 'SEQ_IN_INDEX', name: 'INDEX_NAME', column: 'COLUMN_NAME', prefix: 'SUB_PART' },
  references: {
    position: 'ORDINAL_POSITION',
    name: 'CONSTRAINT_NAME',
    column: 'COLUMN_NAME',
    targetDatabase: 'REFERENCED_TABLE_SCHEMA',
    target: 'REFERENCED_TABLE_NAME',
    targetColumn: 'REFERENCED_COLUMN_NAME',
  },
  rules: { name: 'CONSTRAINT_NAME', onDelete: 'DELETE_RULE' },
  triggers: { name: 'TRIGGER_NAME', timing: 'ACTION_TIMING', event: 'EVENT_MANIPULATION' },
  checks: { name: 'CONSTRAINT_NAME', expression: 'CHECK_CLAUSE' },
  /** Where the account has the TRIGGER privilege. The table is empty if that is the whole database. */
  grants: {},
} as const;

export type Part = keyof typeof FIELDS;
export type CatalogRow<P extends Part> = Record<keyof (typeof FIELDS)[P] | 'table', string> & { part: P };

const WIDTH = Math.max(...Object.values(FIELDS).map((fields) => Object.keys(fields).length));

/** MySQL 8 may refuse to compare what its views work out with text in the connection's collation. */
const bytes = (text: string): string => `CAST(${text} AS BINARY)`;
const HAS_TRIGGER_PRIVILEGE = `PRIVILEGE_TYPE = 'TRIGGER' AND ${bytes("REPLACE(GRANTEE, '''', '')")} = CURRENT_USER()`;

function checksSource(version: string): string | undefined {
  const [major = 0, minor = 0, patch = 0] = version.split(/\D+/).map(Number);
  const number = major * 1e6 + minor * 1e3 + patch;
  if (/mariadb/i.test(version)) return number >= 10_003_010 ? 'CHECK_CONSTRAINTS WHERE' : undefined;
  const joined = `CHECK_CONSTRAINTS JOIN information_schema.TABLE_CONSTRAINTS USING (CONSTRAINT_SCHEMA, CONSTRAINT_NAME)
    WHERE ${bytes('CONSTRAINT_TYPE')} = 'CHECK' AND ${bytes('ENFORCED')} = 'YES' AND`;
  return number >= 8_000_016 ? joined : undefined;
}

/** All about one database. Only a plain test of its name keeps the server from opening every other one too. */
export function catalogQuery(database: string, { version }: Server): Statement {
  const checks = checksSource(version);
  const sources: [Part, table: string, source: string | undefined][] = [
    [
      'tables',
      'TABLE_NAME',
      `TABLES WHERE TABLE_SCHEMA = ? AND ${bytes('TABLE_TYPE')} NOT IN ('SEQUENCE', 'TEMPORARY')`,
    ],
    ['columns', 'TABLE_NAME', 'COLUMNS WHERE TABLE_SCHEMA = ?'],
    ['indexes', 'TABLE_NAME', 'STATISTICS WHERE TABLE_SCHEMA = ? AND NON_UNIQUE = 0'],
    ['references', 'TABLE_NAME', 'KEY_COLUMN_USAGE WHERE TABLE_SCHEMA = ? AND REFERENCED_TABLE_NAME IS NOT NULL'],
    ['rules', 'TABLE_NAME', 'REFERENTIAL_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = ?'],
    ['triggers', 'EVENT_OBJECT_TABLE', 'TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ?'],
    ['checks', 'TABLE_NAME', checks && `${checks} CONSTRAINT_SCHEMA = ?`],
    ['grants', "''", `USER_PRIVILEGES WHERE ${HAS_TRIGGER_PRIVILEGE}`],
    ['grants', "''", `SCHEMA_PRIVILEGES WHERE ${HAS_TRIGGER_PRIVILEGE} AND ? LIKE TABLE_SCHEMA`],
    ['grants', 'TABLE_NAME', `TABLE_PRIVILEGES WHERE ${HAS_TRIGGER_PRIVILEGE} AND TABLE_SCHEMA = ?`],
  ];
  const selects = sources.flatMap(([part, table, source]) => {
    const fields = [`'${part}'`, table, ...Object.values<string>(FIELDS[part])];
    const list = Array.from(
      { length: WIDTH + 2 },
      (_, at) => `CONVERT(${fields[at] ?? 'NULL'} USING utf8mb4) AS \`${at}\``,
    );
    return source ? [`SELECT ${list.join(', ')} FROM information_schema.${source}`] : [];
  });
  const sql = selects.join(' UNION ALL ');
  return { sql, parameters: sql.match(/\?/g)!.map(() => database), readOnly: true, recurs: true };
}

/** Gives the values of a row of `catalogQuery` their names. */
export function named([part, table, ...values]: readonly unknown[]): CatalogRow<Part> {
  const row: Record<string, unknown> = { part, table };
  Object.keys(FIELDS[part as Part]).forEach((name, at) => (row[name] = values[at]));
  return row as CatalogRow<Part>;
}
