import type { DataSource } from 'typeorm';
import type { RawRow, Session } from '../contracts/session';
import type { Syntax } from '../sql/sql';
import { withSetting } from './settings';

/** What information_schema says of a table or a sequence. */
export interface TableStatus {
  /** With its database, if that is not the connection's own. */
  readonly name: string;
  readonly quoted: string;
  readonly isSequence: boolean;
  readonly nextId: string | null;
  /** The second of its last commit. The server forgets it when it closes the table. */
  readonly updated: string | null;
  /** Whether a further commit could fall in that same second. */
  readonly isFresh: boolean;
}

export type StatusReader = (session: Session) => Promise<TableStatus[]>;

const STATS_CACHE = 'information_schema_stats_expiry';

// The server looks into every database unless it is given one name.
const STATUS = `SELECT TABLE_SCHEMA AS db, TABLE_NAME AS name, TABLE_TYPE AS kind, DATABASE() AS own,
  CAST(AUTO_INCREMENT AS CHAR) AS nextId, CAST(UNIX_TIMESTAMP(UPDATE_TIME) AS CHAR) AS updated,
  CAST(UNIX_TIMESTAMP() AS CHAR) AS clock
FROM information_schema.TABLES WHERE TABLE_TYPE IN ('BASE TABLE', 'SYSTEM VERSIONED', 'SEQUENCE') AND TABLE_SCHEMA = ?`;

/** Reads the tables of the DataSource's database, and of the other databases that its entities name. */
export function statusReader(dataSource: DataSource, syntax: Syntax): StatusReader {
  let hasCache: boolean | undefined;

  const statusOf = ({ db, name, kind, own, nextId, updated, clock }: RawRow): TableStatus => ({
    name: db === own ? String(name) : `${String(db)}.${String(name)}`,
    quoted: `${syntax.quote(String(db))}.${syntax.quote(String(name))}`,
    isSequence: kind === 'SEQUENCE',
    nextId: nextId as string | null,
    updated: updated as string | null,
    isFresh: updated !== null && Number(updated) >= Number(clock) - 1,
  });

  async function read(session: Session): Promise<TableStatus[]> {
    const databases = new Set([dataSource.driver, ...dataSource.entityMetadatas].map(({ database }) => database));
    const tables: TableStatus[] = [];
    for (const database of [...databases].filter(Boolean)) {
      const { rows } = await session.run({ sql: STATUS, parameters: [database], readOnly: true });
      tables.push(...rows.map(statusOf));
    }
    return tables;
  }

  return async (session) => {
    // MySQL 8 would answer with figures that are up to a day old.
    hasCache ??= (await session.run({ sql: `SHOW VARIABLES LIKE '${STATS_CACHE}'`, readOnly: true })).rows.length > 0;
    return hasCache ? withSetting(session, STATS_CACHE, '0', () => read(session)) : read(session);
  };
}
