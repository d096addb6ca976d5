import { FixtureError, messageOf, warn } from '../../support/errors';
import type { Host } from '../host';
import type { OpenScope } from '../open-scope';
import { cannotCommit, insideHook } from '../scope-errors';
import { drain, reopen } from '../scope-stack';
import type { SharedConnection } from '../sandbox/shared-connection';

/** Runs `work` with real commits. `Isolation.committed` describes it. */
export async function runCommitted<T>(
  host: Host,
  prepare: () => Promise<() => Promise<void>>,
  work: () => T | Promise<T>,
  restores = false,
): Promise<T> {
  host.assertMayWrite();
  if (host.ownWork.caller) throw insideHook('committed()');
  const scopes = await host.changes.run(() => setAside(host, restores));
  const connection = scopes[0]?.connection;
  const preparing = prepare().then((cleanUp) => ({ cleanUp, published: connection && publish(connection) }));
  let finishing: Promise<void> | undefined;
  // The end of the test calls this too, if the test times out first.
  const interlude = { finish: (): Promise<void> => (finishing ??= finish()) };
  const finish = async (): Promise<void> => {
    const errors: unknown[] = [];
    const attempt = (step: Promise<unknown> | undefined): unknown => step?.catch((error) => errors.push(error));
    const prepared = await preparing.catch(() => undefined);
    await prepared?.published?.catch(() => undefined);
    await attempt(host.interludes[host.interludes.indexOf(interlude) + 1]?.finish());
    await attempt(host.stack.scopes[0] && host.end(host.stack.scopes[0]));
    await attempt(prepared?.cleanUp());
    await attempt(host.changes.run(() => bringBack(host, scopes)));
    host.interludes.pop();
    host.router.committing--;
    if (errors.length > 0) throw errors[0];
  };
  host.interludes.push(interlude);
  host.router.committing++;
  let result: T;
  try {
    await (
      await preparing
    ).published;
    result = await work();
  } catch (error) {
    await interlude.finish().catch(warnOfCleanUp);
    throw error;
  }
  await interlude.finish();
  return result;
}

export async function outsideScopes(host: Host, work: () => Promise<void>): Promise<void> {
  await host.changes.run(async () => {
    const connection = host.stack.top?.connection;
    if (!connection || connection.journal.writes.length > 0 || connection.open.size > 0) return;
    const scopes = await setAside(host);
    await work().finally(() => bringBack(host, scopes));
  });
}

/** The test's own failure is the one to raise. */
function warnOfCleanUp(error: unknown): void {
  warn(new FixtureError('SCOPE_ESCAPED', `committed() could not undo its changes: ${messageOf(error)}`));
}

async function setAside({ stack }: Host, restores = false): Promise<OpenScope[]> {
  const { top } = stack;
  if (!top) return [];
  const { connection } = top;
  await drain(top);
  return connection.turns.take(async () => {
    if (connection.pinned.failure) throw connection.pinned.failure;
    assertUndoable(connection, restores);
    await connection.rollBackReally();
    return stack.scopes.splice(0);
  });
}

/** Rows that were added can be deleted again. A restore takes back any change of rows, but none of the schema. */
function assertUndoable({ open, journal }: SharedConnection, restores: boolean): void {
  for (const { claims } of open) throw cannotCommit(claims.first ?? 'BEGIN', 'Its transaction is still open.');
  const change = journal.writes.find((write) => write.outcome && !write.onlyAdds && (!restores || write.changesSchema));
  if (change) throw cannotCommit(change.sql, 'It would have to be committed too, and could not be undone afterwards.');
}

async function publish(connection: SharedConnection): Promise<void> {
  if (connection.journal.writes.length === 0) return;
  try {
    await connection.journal.open();
    if (connection.faults[0]) throw connection.faults.splice(0)[0]!;
    await connection.standIn?.settings?.restore();
    await connection.pinned.commit();
  } finally {
    await connection.pinned.rollback();
  }
}

async function bringBack({ stack }: Host, scopes: OpenScope[]): Promise<void> {
  stack.scopes.push(...scopes);
  const connection = scopes[0]?.connection;
  await connection?.turns.take(() => reopen(connection));
}
