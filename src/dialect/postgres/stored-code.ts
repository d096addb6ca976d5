import type { QueryRunner } from 'typeorm';
import { wallTime } from '../../support/real-timers';
import type { StoredCode } from '../contracts/scope-dialect';
import { PostgresClock } from './clock';
import { postgresSettings } from './settings';

const OWN_SCHEMAS = "NOT IN ('pg_catalog'::regnamespace, 'information_schema'::regnamespace)";

// One view may read another, so all of them count as soon as one calls a function that may write.
const query = (body: string): string => `SELECT json_build_object(
  'hasDeferred', EXISTS (SELECT FROM pg_constraint WHERE condeferred),
  'views', ARRAY(
    SELECT lower(relname) FROM pg_class WHERE relkind = 'v' AND relnamespace ${OWN_SCHEMAS} AND EXISTS (
      SELECT FROM pg_depend JOIN pg_proc ON pg_proc.oid = refobjid
      WHERE classid = 'pg_rewrite'::regclass AND refclassid = 'pg_proc'::regclass
        AND provolatile = 'v' AND pronamespace ${OWN_SCHEMAS})),
  'routines', ARRAY(
    SELECT json_build_array(lower(proname), body) FROM pg_proc, concat(prosrc${body}) AS body
    WHERE pg_proc.oid >= 16384 AND body ~* 'set_config|current_setting|set\\s'
    UNION ALL SELECT json_build_array('', concat(pg_get_expr(polqual, polrelid), ' ', pg_get_expr(polwithcheck, polrelid)))
    FROM pg_policy),
  'time', extract(epoch FROM clock_timestamp()) * 1000)::text AS code`;

interface Row {
  readonly hasDeferred: boolean;
  readonly views: string[];
  readonly routines: [name: string, body: string][];
  readonly time: number;
}

export async function postgresStoredCode(
  send: (sql: string) => Promise<unknown>,
  runner: QueryRunner,
): Promise<StoredCode> {
  const { version = '' } = (runner as QueryRunner & { driver: { version?: string } }).driver;
  const asked = wallTime();
  const answer = await send(query(Number.parseInt(version) >= 14 ? ', pg_get_function_sqlbody(pg_proc.oid)' : ''));
  const answered = wallTime();
  const { hasDeferred, views, routines, time } = JSON.parse(
    (answer as { rows: { code: string }[] }).rows[0]!.code,
  ) as Row;
  // A server on this machine has our clock, and an estimate could only be further off.
  const skew = time >= asked && time <= answered ? 0 : time - answered;
  return {
    hasDeferred,
    callingViews: new Set(views),
    routines: routines.map(([name, body]) => ({ name, ...postgresSettings.findIn(body, undefined) })),
    clock: new PostgresClock(skew),
  };
}
