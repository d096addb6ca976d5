import type { CommitReader, Look } from '../contracts/commit-reader';
import type { Session } from '../contracts/session';
import { withSetting } from './settings';
import type { StatusReader, TableStatus } from './table-status';

interface TableState {
  readonly updated: string | null;
  /** A TRUNCATE leaves no time of update. Missing if the table could not be read. */
  readonly hasRows: boolean | undefined;
  /** Taken only where the time of update cannot tell the next commit from the last one. */
  readonly checksum: string | undefined;
}

type Reading = Record<string, TableState>;

const DENIED = [1142, 1143];

/** If the account may not read one table, the others still are read. */
async function haveRows(session: Session, tables: readonly TableStatus[]): Promise<(boolean | undefined)[]> {
  if (tables.length === 0) return [];
  const tests = tables.map(({ quoted }) => `EXISTS (SELECT 1 FROM ${quoted})`);
  try {
    const { rows } = await session.run({ sql: `SELECT CONCAT('', ${tests.join(', ')}) AS answers`, readOnly: true });
    return [...String(rows[0]!.answers)].map((answer) => answer === '1');
  } catch (error) {
    if (!DENIED.includes((error as { errno: number }).errno)) throw error;
    if (tables.length === 1) return [undefined];
    const half = tables.length >> 1;
    return [...(await haveRows(session, tables.slice(0, half))), ...(await haveRows(session, tables.slice(half)))];
  }
}

async function checksumsOf(session: Session, tables: readonly TableStatus[]): Promise<Map<TableStatus, string>> {
  if (tables.length === 0) return new Map();
  const sql = `CHECKSUM TABLE ${tables.map(({ quoted }) => quoted).join(', ')}`;
  const { rows } = await session.run({ sql, readOnly: true });
  return new Map(tables.map((table, at) => [table, String(rows[at]!.Checksum)]));
}

function hasChanged(before: TableState | undefined, after: TableState | undefined): boolean {
  if (!before || !after) return (before ?? after)?.hasRows === true;
  if (before.hasRows === undefined || after.hasRows === undefined) return false;
  if (before.hasRows !== after.hasRows) return true;
  if (before.checksum !== undefined) return before.checksum !== after.checksum;
  return after.hasRows && after.updated !== null && after.updated !== before.updated;
}

/** InnoDB notes when a table last had a commit, and a rollback leaves that time alone. */
export function mysqlCommits(readStatus: StatusReader): CommitReader<Reading> {
  async function look(session: Session, earlier: Reading | undefined): Promise<Look<Reading>> {
    const before = new Map(Object.entries(earlier ?? {}));
    const tables = (await readStatus(session)).filter(({ isSequence }) => !isSequence);
    const hasRows = await haveRows(session, tables);
    const checksums = await checksumsOf(
      session,
      tables.filter(({ name, isFresh }, at) => hasRows[at] && (isFresh || before.get(name)?.checksum !== undefined)),
    );
    const after = new Map(
      tables.map((table, at): [string, TableState] => [
        table.name,
        { updated: table.updated, hasRows: hasRows[at], checksum: checksums.get(table) },
      ]),
    );
    const names = earlier ? [...new Set([...before.keys(), ...after.keys()])] : [];
    const changed = names.filter((name) => hasChanged(before.get(name), after.get(name)));
    for (const { name, isFresh } of tables) if (!isFresh) after.set(name, { ...after.get(name)!, checksum: undefined });
    return { reading: Object.fromEntries(after), changed };
  }

  return { look: (session, earlier) => withSetting(session, 'lock_wait_timeout', '1', () => look(session, earlier)) };
}
