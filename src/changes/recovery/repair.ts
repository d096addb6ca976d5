import type { ActualTable } from '../../model/schema/schema';
import { FixtureError, messageOf, warn, withHints } from '../../support/errors';
import { baselineFrom, removeAddedRows } from '../added-rows';
import type { Database } from '../removal';
import type { Site } from '../restore/copies';
import { restoreDatabase, type RestoreOptions } from '../restore/restore-database';
import { inTransaction } from '../../dialect/sql/stored-rows';
import { namesOf } from '../table-graph';
import { UndoRecord, type Unfinished } from './undo-record';

export interface RepairOptions extends Pick<RestoreOptions, 'listsMigrations'> {
  /** Takes the lock that a record's owner holds for as long as it lives. */
  take(key: string): Promise<boolean>;
  /** Throws if this database may not be changed. */
  guard(): void;
}

/** Undoes each `committed()` that never ended, and drops what finished runs have left. The caller has the turn. */
export async function repair(site: Site, options: RepairOptions): Promise<void> {
  const found: [UndoRecord, Unfinished | undefined][] = [];
  let isAnyAlive = false;
  for (const record of await UndoRecord.all(site)) {
    if (!(await options.take(record.key))) isAnyAlive = true;
    // Its owner may have ended, and dropped it, since the list was read.
    else if ((await UndoRecord.all(site)).some(({ name }) => name === record.name))
      found.push([record, await explained(record, () => record.unfinished(site))]);
  }
  // A call inside another one is undone first.
  found.sort(([, one], [, other]) => (other?.startedAt ?? 0) - (one?.startedAt ?? 0));
  for (const [record, call] of found) {
    if (call && isAnyAlive) {
      warn(postponed());
      continue;
    }
    if (call) await explained(record, () => undoCall(site, record, call, options));
    else if (!isAllowed(options)) continue;
    await explained(record, () => record.drop(site));
  }
}

function postponed(): FixtureError {
  return new FixtureError(
    'SCOPE_ESCAPED',
    'An earlier run was killed inside committed(), and its rows are still there.',
    {
      hints: ['Another run is inside committed() now, and a repair would take its rows too. A later run will do it.'],
    },
  );
}

function isAllowed(options: RepairOptions): boolean {
  try {
    options.guard();
    return true;
  } catch {
    return false;
  }
}

async function undoCall(site: Site, record: UndoRecord, call: Unfinished, options: RepairOptions): Promise<void> {
  const { undo, note, moved } = call;
  options.guard();
  if (note) await site.restore.triggers?.bringBack(site.session, note, moved);
  const hints: string[] = [];
  let tables: readonly ActualTable[] = [];
  if ('copy' in undo) {
    const { rewritten, schemaChanges } = await restoreDatabase(site, undo.copy, {
      listsMigrations: options.listsMigrations,
      resetsIds: false,
      // A migration may have made them since.
      dropsPartitions: false,
      note: (text) => record.note(site, text),
    });
    tables = rewritten;
    if (schemaChanges.length > 0)
      hints.push(`The schema has changed since, and stays so: ${schemaChanges.join(', ')}.`);
  } else {
    const baseline = baselineFrom(undo.baseline, await site.readSchema());
    try {
      tables = await removeAddedRows(databaseAt(site), baseline);
    } catch (error) {
      // The call itself would have left these rows too.
      if (!(error instanceof FixtureError && error.code === 'SCOPE_ESCAPED')) throw error;
      hints.push(error.message);
    }
  }
  const done = 'copy' in undo ? `${namesOf(tables)} restored` : `the new rows of ${namesOf(tables)} deleted`;
  const summary = 'An earlier run was killed or failed inside committed(). The database has been repaired';
  warn(
    new FixtureError('DATABASE_REPAIRED', tables.length > 0 ? `${summary}, with ${done}.` : `${summary}.`, { hints }),
  );
}

function databaseAt(site: Site): Database {
  const { session, tables } = site;
  return {
    dialect: { tables },
    schema: { read: () => site.readSchema() },
    isolation: { atomically: (work) => inTransaction(session, 'BEGIN', () => work(session)) },
  };
}

async function explained<T>(record: UndoRecord, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (cause) {
    const error =
      cause instanceof FixtureError
        ? cause
        : new FixtureError('DATABASE_ERROR', `The database could not be repaired: ${messageOf(cause)}`, { cause });
    const hint = `An earlier run did not finish committed(). To keep the database as it is, drop the table ${record.name}.`;
    throw withHints(error, hint);
  }
}
