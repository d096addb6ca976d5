import type { Recall, Session, Statement } from '../dialect/session';
import { FixtureError, messageOf } from '../errors';
import { belongsToFilling } from '../model/relation';
import { wayTo } from '../plan/plan';
import type { Write } from './batches';

type Send<T> = (session: Session, writes: readonly Write[]) => Promise<T>;

/** Some rows, and how to write them. */
export interface Attempt<T = unknown> {
  readonly writes: readonly Write[];
  readonly send: Send<T>;
}

type Atomically = (work: (session: Session) => Promise<void>) => Promise<void>;

/** Keeps what a load has sent, so that a batch that fails can be tried again in parts once the load is undone. */
export class Journal implements Session {
  readonly attempts: Attempt[] = [];
  private readonly sent: Statement[] = [];

  constructor(
    private readonly session: Session,
    readonly recall: Recall,
  ) {}

  run(statement: Statement): ReturnType<Session['run']> {
    if (!statement.readOnly) this.sent.push(statement);
    return this.session.run(statement);
  }

  runner(): ReturnType<Session['runner']> {
    return this.session.runner();
  }

  async attempt<T>(writes: readonly Write[], send: Send<T>): Promise<T> {
    const before = this.sent.length;
    this.attempts.push({ writes, send });
    try {
      return await send(this, writes);
    } catch (cause) {
      throw cause instanceof FixtureError ? cause : new WriteFailure(cause, this.sent.slice(0, before), writes, send);
    }
  }
}

export class WriteFailure extends Error {
  constructor(
    cause: unknown,
    private readonly before: readonly Statement[],
    private readonly writes: readonly Write[],
    private readonly send: Send<unknown>,
  ) {
    super(messageOf(cause), { cause });
  }

  /** Finds the shortest start of the batch that fails in the same way. Its last row is at fault. */
  async explain(atomically: Atomically): Promise<FixtureError> {
    const { writes } = this;
    let [passes, fails] = [0, writes.length];
    const canTell = fails === 1 || (isAboutRows(this.cause) && (await this.failsAlike(fails, atomically)));
    while (canTell && fails - passes > 1) {
      const middle = (passes + fails) >> 1;
      if (await this.failsAlike(middle, atomically)) fails = middle;
      else passes = middle;
    }
    return this.blame(writes[canTell ? fails - 1 : 0]!, canTell);
  }

  private async failsAlike(count: number, atomically: Atomically): Promise<boolean> {
    const writes = this.writes.slice(0, count).map((write) => ({ ...write, values: write.alone ?? write.values }));
    const replay = async (session: Session): Promise<void> => {
      for (const statement of this.before) await session.run({ ...statement, recurs: false });
      await this.send(session, writes);
      throw new Error('This trial is only to be undone.');
    };
    return atomically(replay).then(
      () => false,
      (error: unknown) => messageOf(error) === this.message,
    );
  }

  private blame({ draft, table, values }: Write, isSure: boolean): FixtureError {
    const { step } = draft;
    const { fixture } = step;
    const { detail } = Object(this.cause) as { detail?: string };
    const lacking = table.columns.find(
      (column) => column.isRequired && values[column.index] == null && this.message.includes(column.name),
    );
    if (isSure && lacking) {
      const relation = table === draft.table ? belongsToFilling(lacking, draft.entity) : undefined;
      const path = relation?.path ?? lacking.path;
      const summary = `${fixture.name} has no ${path}, but ${table.name}.${lacking.name} is NOT NULL.`;
      return fixture.error(
        'MISSING_VALUE',
        summary,
        fixture.place,
        [wayTo(step), `Give it a value for "${path}".`],
        this.cause,
      );
    }
    const subject = isSure
      ? fixture.name
      : `${fixture.name}, or one of the ${this.writes.length - 1} rows saved with it,`;
    const summary = `The database refused ${subject} (table ${table.name}): ${this.message}`;
    return fixture.error(
      'DATABASE_ERROR',
      summary,
      fixture.place,
      [detail, wayTo(step), schemaHint(this.message)],
      this.cause,
    );
  }
}

export function schemaHint(message: string): string | undefined {
  const isSchema = /does not exist|doesn't exist|no such (table|column)|has no column|unknown column/i.test(message);
  return isSchema ? 'The schema may be behind the entities. Run the migrations, or synchronize, first.' : undefined;
}

/** A duplicate key or a deadlock, as when another process commits the same fixtures first. */
export function mayBeRace(error: unknown): boolean {
  const { code, errno } = Object(error) as { code?: string; errno?: number };
  return code === '23505' || code === '40P01' || errno === 1062 || errno === 1213;
}

/** A lost connection, a deadlock or a timeout is no row's fault, and trying again would only wait again. */
function isAboutRows(error: unknown): boolean {
  const { code, errno, fatal } = Object(error) as { code?: string; errno?: number; fatal?: boolean };
  return !fatal && errno !== 1205 && errno !== 1213 && !/^(08|40|53|55|57)\w{3}$/.test(code ?? '');
}
