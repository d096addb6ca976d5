import type { Operation, Session, Statement } from '../../dialect/contracts/session';
import { FixtureError } from '../../support/errors';
import type { Write } from './batches';
import { type Prepare, WriteFailure } from './write-failure';

/** Some rows, and the statements that write them. */
export interface Attempt<T = unknown> {
  readonly writes: readonly Write[];
  readonly prepare: Prepare<T>;
  readonly operation: Operation<T>;
}

export function attemptAt<T>(writes: readonly Write[], prepare: Prepare<T>): Attempt<T> {
  return { writes, prepare, operation: prepare(writes) };
}

/** Keeps what a load has sent, so that a batch that fails can be tried again in parts once the load is undone. */
export class WriteLog implements Session {
  readonly attempts: Attempt[] = [];
  private readonly sent: Statement[] = [];

  constructor(private readonly session: Session) {}

  run(statement: Statement): ReturnType<Session['run']> {
    if (!statement.readOnly) this.sent.push(statement);
    return this.session.run(statement);
  }

  runner(): ReturnType<Session['runner']> {
    return this.session.runner();
  }

  async send<T>(attempt: Attempt<T>): Promise<T> {
    const before = this.sent.length;
    this.attempts.push(attempt);
    try {
      return await attempt.operation(this);
    } catch (cause) {
      if (cause instanceof FixtureError) throw cause;
      throw new WriteFailure(cause, this.sent.slice(0, before), attempt.writes, attempt.prepare);
    }
  }
}
