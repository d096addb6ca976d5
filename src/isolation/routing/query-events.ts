import type { QueryRunner } from 'typeorm';
import type { Outcome } from '../../dialect/contracts/session';
import { now } from '../../support/real-timers';

type Collector = Parameters<QueryRunner['broadcaster']['broadcastAfterQueryEvent']>[0];

async function broadcast(send: (collector: Collector) => void): Promise<void> {
  const promises: Promise<unknown>[] = [];
  send({ count: 0, promises } as Collector);
  await Promise.all(promises);
}

/** Tells query subscribers about a query, outside its turn on the connection so that they can query too. */
export async function withQueryEvents(
  { broadcaster }: QueryRunner,
  sql: string,
  parameters: unknown[] | undefined,
  query: () => Promise<readonly Outcome[]>,
): Promise<readonly Outcome[]> {
  await broadcast((collector) => broadcaster.broadcastBeforeQueryEvent(collector, sql, parameters));
  const start = now();
  const after = (time: number | undefined, raw: unknown, error: unknown): Promise<void> =>
    broadcast((collector) =>
      broadcaster.broadcastAfterQueryEvent(collector, sql, parameters, !error, time, raw, error),
    );
  const outcomes = await query().catch(async (error: { driverError?: unknown }) => {
    await after(undefined, undefined, error.driverError ?? error);
    throw error as Error;
  });
  await after(now() - start, outcomes.at(-1)?.raw ?? [], undefined);
  return outcomes;
}
