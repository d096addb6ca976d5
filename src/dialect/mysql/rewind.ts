import { FixtureError, warn } from '../../support/errors';
import type { IdRewinder } from '../contracts/id-rewinder';
import type { Session } from '../contracts/session';
import { greatest } from '../sql/floors';
import type { Syntax } from '../sql/sql';
import { withSetting } from './settings';
import type { StatusReader, TableStatus } from './table-status';

const COMMAND_DENIED = 1142;

const USERS = `SELECT TABLE_NAME AS owner, COLUMN_NAME AS name FROM information_schema.COLUMNS
WHERE TABLE_SCHEMA = DATABASE() AND COLUMN_DEFAULT = ?`;

export function mysqlRewinder(readStatus: StatusReader, syntax: Syntax): IdRewinder {
  const denied = new Set<string>();

  /** Runs `work` for each generator. One that the account may not alter is warned about once, and then left alone. */
  async function forEach(session: Session, work: (table: TableStatus) => Promise<unknown>): Promise<void> {
    for (const table of await readStatus(session)) {
      if (denied.has(table.name) || (table.nextId === null && !table.isSequence)) continue;
      await work(table).catch((error: { errno?: unknown }) => {
        if (error.errno !== COMMAND_DENIED) throw error as Error;
        denied.add(table.name);
        const summary = `resetIds cannot put back the id generator of ${table.name}.`;
        warn(new FixtureError('DATABASE_ERROR', summary, { hints: ['Grant ALTER on it to this account.'] }));
      });
    }
  }

  // By default, ALTER waits a day or a year for transactions that use the table.
  const alter = (session: Session, sql: string): Promise<unknown> =>
    withSetting(session, 'lock_wait_timeout', '15', () => session.run({ sql }));

  async function valueOf(session: Session, expression: string, from = ''): Promise<bigint> {
    const { rows } = await session.run({ sql: `SELECT CAST(${expression} AS CHAR) AS value ${from}` });
    return BigInt(rows[0]!.value as string);
  }

  async function restart(session: Session, { quoted }: TableStatus, noted: bigint): Promise<void> {
    const { rows } = await session.run({ sql: USERS, parameters: [`nextval(${quoted})`], readOnly: true });
    let next = noted;
    for (const { owner, name } of rows) {
      const free = `COALESCE(FLOOR(MAX(${syntax.quote(String(name))})) + 1, ${noted})`;
      next = greatest(next, await valueOf(session, free, `FROM ${syntax.quote(String(owner))}`));
    }
    await alter(session, `ALTER SEQUENCE ${quoted} RESTART WITH ${next}`);
  }

  return {
    obstacleInScope: "MySQL needs ALTER TABLE for that, which would commit the outer scope's rows.",

    async note(session) {
      const positions = new Map<string, string>();
      await forEach(session, async ({ quoted, isSequence, nextId }) => {
        if (!isSequence) return positions.set(quoted, nextId!);
        // A sequence of MariaDB shows its next value only by giving it away.
        const next = await valueOf(session, `NEXTVAL(${quoted})`);
        await alter(session, `ALTER SEQUENCE ${quoted} RESTART WITH ${next}`);
        return positions.set(quoted, String(next));
      });
      return positions;
    },

    rewind: (session, positions, floors) =>
      forEach(session, async (table) => {
        const noted = positions.get(table.quoted);
        if (noted === undefined) return;
        if (table.isSequence) return restart(session, table, BigInt(noted));
        if (noted === table.nextId) return;
        const own = floors.filter(
          (floor) => floor.table.actual?.path.map((part) => syntax.quote(part)).join('.') === table.quoted,
        );
        // The server itself keeps the counter past the highest id of the table.
        const next = greatest(BigInt(noted), ...own.map(({ last }) => last + 1n));
        await alter(session, `ALTER TABLE ${table.quoted} AUTO_INCREMENT = ${next}`);
      }),
  };
}
