import { randomUUID } from 'node:crypto';
import type { DataSource, QueryRunner } from 'typeorm';
import { loggedFailure, logSent } from '../logged';
import { executeOnRunner } from '../rows';
import type { RawRow, Result, Statement } from '../session';

/** What we use of a node-postgres client. PGlite's stand-in has no `connection`. */
interface Client {
  readonly connection?: { readonly parsedStatements?: Record<string, unknown> };
  query(
    config: string | { name: string; text: string; values: unknown; rowMode: 'array' },
  ): Promise<{ rows: RawRow[] }>;
}

interface Prepared {
  /** From SQL to its name on the server, the least recently used first. */
  readonly names: Map<string, string>;
  readonly retired: string[];
}

const MOST_PREPARED = 200;
const preparedOn = new WeakMap<Client, Prepared>();
const staleErrors = new WeakSet<object>();

export function isStale(error: unknown): boolean {
  return staleErrors.has(error as object);
}

/** Runs a statement that recurs as a prepared one, which saves parsing and planning it for each test. */
export async function executePrepared(
  runner: QueryRunner,
  statement: Statement,
  dataSource: DataSource,
): Promise<Result> {
  const client = statement.recurs ? ((await runner.connect()) as Client) : undefined;
  if (!client?.connection?.parsedStatements) return executeOnRunner(runner, statement);

  let prepared = preparedOn.get(client);
  if (!prepared) preparedOn.set(client, (prepared = { names: new Map(), retired: [] }));
  const { names, retired } = prepared;
  const { sql, parameters } = statement;
  const known = names.get(sql);
  const name = known ?? `fixture_graph_${randomUUID().replaceAll('-', '')}`;
  names.delete(sql);
  if (names.size === MOST_PREPARED) retire(prepared, MOST_PREPARED / 4);
  names.set(sql, name);
  if (retired.length > 0) await deallocate(client, retired.splice(0));

  logSent(dataSource, runner, statement);
  try {
    return await client.query({ name, text: sql, values: parameters, rowMode: 'array' });
  } catch (cause) {
    const error = loggedFailure(dataSource, runner, statement, cause);
    // Broken constraints, locks, timeouts and raised errors would happen unprepared too.
    if (known && /^(0A|22|26|42|XX)/.test(String((cause as { code?: string }).code))) {
      retire(prepared, names.size);
      staleErrors.add(error);
    }
    throw error;
  }
}

function retire({ names, retired }: Prepared, count: number): void {
  for (const [sql, name] of [...names].slice(0, count)) {
    names.delete(sql);
    retired.push(name);
  }
}

/** The application may have discarded them already, and DEALLOCATE has no IF EXISTS. */
async function deallocate(client: Client, names: readonly string[]): Promise<void> {
  for (const name of names) delete client.connection!.parsedStatements![name];
  await client.query(`DO $$ DECLARE each text; BEGIN
    FOR each IN SELECT name FROM pg_prepared_statements WHERE name = ANY('{${names.join(',')}}') LOOP
      EXECUTE 'DEALLOCATE ' || each;
    END LOOP;
  END $$`);
}
