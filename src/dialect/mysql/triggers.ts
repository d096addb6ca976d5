import type { ActualTable } from '../../model/schema/schema';
import { FixtureError, messageOf, warn } from '../../support/errors';
import type { RestoreDialect } from '../contracts/restore-dialect';
import type { RawRow, Session } from '../contracts/session';
import type { Syntax } from '../sql/sql';
import { withSetting, withSettings } from './settings';

/** All that it takes to make a trigger again. */
interface Definition {
  readonly database: string;
  readonly name: string;
  readonly sql: string;
  readonly mode: string;
  readonly collation: string;
}

const TRIAL = 'fixture_graph_trial';
const NO_SUCH_TABLE = 1146;
const NEEDS_PRIVILEGE = 1227;
const DEFINER = /^(CREATE\s+)(DEFINER=(?:`(?:[^`]|``)*`|"(?:[^"]|"")*"|\S)+\s+)/i;

const numberOf = (error: unknown): unknown => (error as { errno?: number }).errno;

/** MySQL cannot switch a trigger off. */
export function mysqlTriggers(syntax: Syntax): NonNullable<RestoreDialect['triggers']> {
  const quote = (...path: string[]): string => path.map((part) => syntax.quote(part)).join('.');
  const select = async (session: Session, sql: string, ...parameters: string[]): Promise<readonly RawRow[]> =>
    (await session.run({ sql, parameters, readOnly: true })).rows;

  async function definitionsOf(session: Session, { path }: ActualTable): Promise<Definition[]> {
    const list = `SELECT TRIGGER_NAME AS name FROM information_schema.TRIGGERS
      WHERE EVENT_OBJECT_SCHEMA = ? AND EVENT_OBJECT_TABLE = ? ORDER BY ACTION_ORDER`;
    const definitions: Definition[] = [];
    for (const { name } of await select(session, list, ...path)) {
      const [row] = await select(session, `SHOW CREATE TRIGGER ${quote(path[0], String(name))}`);
      const { 'SQL Original Statement': sql, sql_mode: mode, collation_connection: collation } = row!;
      definitions.push({ database: path[0], name, sql, mode, collation } as Definition);
    }
    return definitions;
  }

  /** Makes a trigger that does nothing, so that no trigger is dropped which this account could not make again. */
  async function assertCanCreate(session: Session, { path }: ActualTable): Promise<void> {
    const name = quote(path[0], TRIAL);
    await session.run({ sql: `CREATE TRIGGER ${name} AFTER DELETE ON ${quote(...path)} FOR EACH ROW BEGIN END` });
    await session.run({ sql: `DROP TRIGGER ${name}` });
  }

  async function create(session: Session, { name, sql, mode, collation }: Definition): Promise<void> {
    const settings = { sql_mode: `'${mode.replace(/[^\w,]/g, '')}'`, collation_connection: quote(collation) };
    await withSettings(session, settings, async () => {
      try {
        await session.run({ sql });
      } catch (error) {
        if (numberOf(error) === NO_SUCH_TABLE) return;
        if (numberOf(error) !== NEEDS_PRIVILEGE) throw error;
        await session.run({ sql: sql.replace(DEFINER, '$1') });
        const summary = `The trigger ${name} was made again to restore its table, and this account is now its definer.`;
        warn(new FixtureError('SCOPE_ESCAPED', summary, { hints: ['Run the migrations with the same account.'] }));
      }
    });
  }

  async function exists(session: Session, database: string, name: string): Promise<boolean> {
    const sql = 'SELECT 1 FROM information_schema.TRIGGERS WHERE TRIGGER_SCHEMA = ? AND TRIGGER_NAME = ?';
    return (await select(session, sql, database, name)).length > 0;
  }

  /** Makes those that are missing. */
  async function createAll(session: Session, definitions: readonly Definition[]): Promise<void> {
    const [{ home }] = (await select(session, 'SELECT DATABASE() AS home')) as [{ home: string }];
    for (const database of new Set(definitions.map((each) => each.database)))
      if (await exists(session, database, TRIAL)) await session.run({ sql: `DROP TRIGGER ${quote(database, TRIAL)}` });
    for (const definition of definitions) {
      if (await exists(session, definition.database, definition.name)) continue;
      // A definition may name its table without the database.
      const isAway = definition.database !== home;
      if (isAway) await session.run({ sql: `USE ${quote(definition.database)}` });
      try {
        await create(session, definition);
      } catch (cause) {
        const summary = `The trigger ${definition.name} could not be made again: ${messageOf(cause)}`;
        throw new FixtureError('DATABASE_ERROR', summary, { cause, hints: [definition.sql] });
      } finally {
        if (isAway) await session.run({ sql: `USE ${quote(home)}` });
      }
    }
  }

  return {
    async without(session, tables, note, work) {
      const definitions: Definition[] = [];
      for (const table of tables) definitions.push(...(await definitionsOf(session, table)));
      if (definitions.length === 0) return work();
      await note(JSON.stringify(definitions));
      try {
        await withSetting(session, 'lock_wait_timeout', '10', async () => {
          await assertCanCreate(session, tables.find(({ triggers }) => triggers.length > 0) ?? tables[0]!);
          // The last go first, so that the order still holds if only some are made again.
          for (const { database, name } of definitions.toReversed())
            await session.run({ sql: `DROP TRIGGER ${quote(database, name)}` });
        });
        return await work();
      } finally {
        await createAll(session, definitions);
        await note('[]');
      }
    },
    bringBack: (session, note, moved) =>
      createAll(
        session,
        (JSON.parse(note) as Definition[]).map((each) => {
          const database = moved(each.database);
          return {
            ...each,
            database,
            sql: each.sql.replaceAll(`${quote(each.database)}.`, () => `${quote(database)}.`),
          };
        }),
      ),
  };
}
