import type { DataSource } from 'typeorm';
import { loggedFailure, logSent } from '../logged';
import { executeOnRunner } from '../sql/rows';
import type { Execute, RawRow, Result } from '../contracts/session';
import { isBehindPooler } from './backend';
import { type Message, PreparedStatements, type Wire } from './prepared';

/** What we use of a node-postgres client. PGlite's stand-in and pg-native have no `connection`. */
interface Client {
  readonly connection?: Partial<Wire>;
  /** Set on a client that refuses query classes other than its own. */
  readonly pipeline?: boolean;
  query(query: RoundTrip): unknown;
  getTypeParser(type: number, format: 'text'): (text: string) => unknown;
}

const preparedOn = new WeakMap<Client, PreparedStatements>();

/** Failures that came from what we knew of an earlier schema, and that a second try may not meet. */
export const staleErrors = new WeakSet<object>();

/** A statement that recurs is prepared, and goes to the server in one round trip with all its parts. */
export function executeOnPostgres(dataSource: DataSource): Execute {
  return async (runner, statement, opening) => {
    const client = statement.recurs ? ((await runner.connect()) as Client) : undefined;
    if (!client?.connection?.bind || client.pipeline) return executeOnRunner(runner, statement, opening);

    let statements = preparedOn.get(client);
    if (!statements) {
      statements = new PreparedStatements(client.connection as Wire, !(await isBehindPooler(client)));
      preparedOn.set(client, statements);
    }
    const trip = new RoundTrip(client, statements.messageFor(statement, opening), statement.sql);
    const { parts, prepared } = trip.message;
    for (const part of parts) logSent(dataSource, runner, part);
    try {
      return await trip.send();
    } catch (cause) {
      const error = loggedFailure(dataSource, runner, parts[trip.completed] ?? statement, cause);
      if (prepared[trip.completed]?.types && isAboutPreparing(cause)) {
        statements.retireAll();
        staleErrors.add(error);
      } else statements.retireUnproven();
      throw error;
    }
  };
}

/**
 * Whether the statement has gone, or its columns have changed. Any other failure counts as the load's own fault, unless
 * the schema turns out to have changed. The routine's name is the same in every language of the server.
 */
function isAboutPreparing(error: unknown): boolean {
  const { code, routine } = error as { code?: string; routine?: string };
  return code === '26000' || routine === 'RevalidateCachedQuery';
}

/** A query class for node-postgres, which calls the methods from `submit` on. */
class RoundTrip {
  /** How many parts have run. */
  completed = 0;
  /** The client may wrap it, to time the query out. */
  callback!: (error: Error | undefined) => void;
  private readonly rows: unknown[][] = [];
  private described: number[] | undefined;
  private unreadable: Error | undefined;

  /** `text` is for tools that trace queries. */
  constructor(
    private readonly client: Client,
    readonly message: Message,
    readonly text: string,
  ) {}

  send(): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.callback = (error) => (error ? reject(error) : resolve({ rows: this.rows as unknown as RawRow[] }));
      this.client.query(this);
    });
  }

  submit(wire: Wire): void {
    wire.stream.write(this.message.bytes);
  }

  handleRowDescription({ fields }: { fields: { dataTypeID: number }[] }): void {
    this.described = fields.map(({ dataTypeID }) => dataTypeID);
  }

  handleDataRow({ fields }: { fields: unknown[] }): void {
    const types = this.described ?? this.message.prepared[this.completed]!.types!;
    try {
      for (let index = 0; index < fields.length; index++) {
        if (fields[index] !== null)
          fields[index] = this.client.getTypeParser(types[index]!, 'text')(fields[index] as string);
      }
    } catch (error) {
      // The user's own parser may throw, and the socket's listener must not.
      this.unreadable ??= error as Error;
    }
    this.rows.push(fields);
  }

  handleCommandComplete(): void {
    this.message.prepared[this.completed++]!.types ??= this.described ?? [];
    this.described = undefined;
  }

  handleError(error: Error): void {
    this.callback(error);
  }

  handleReadyForQuery(): void {
    this.callback(this.unreadable);
  }
}
