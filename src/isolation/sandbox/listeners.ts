import type { QueryRunner } from 'typeorm';
import { executeOnRunner } from '../../dialect/sql/rows';
import type { Execute, SentStatement, Session, StatementListener } from '../../dialect/contracts/session';

/** Ends the statements that a listener sends, so that no listener hears them. */
const OURS = ' /* typeorm-fixture-graph */';

/** Tells listeners of the application's statements, and runs what they want done first. */
export class Listeners {
  /** Each with the way that its own statements go outside a scope. */
  readonly all = new Map<StatementListener, Execute>();
  /** The last statement of each runner that had to wait. Later ones must not overtake it. */
  private readonly waiting = new WeakMap<QueryRunner, Promise<unknown>>();

  tell(
    runner: QueryRunner,
    statement: Omit<SentStatement, 'onAnswer'>,
    send: () => Promise<unknown>,
  ): Promise<unknown> {
    if (this.all.size === 0 || statement.sql.endsWith(OURS)) return send();
    const answered: (() => void)[] = [];
    const sent = { ...statement, onAnswer: (then: () => void) => void answered.push(then) };
    let ready = this.waiting.get(runner);
    for (const [hear, execute] of this.all) {
      const first = hear(sent);
      if (!first) continue;
      const session = sessionOn(runner, sent.scope ? executeOnRunner : execute);
      // The application's statement goes ahead whatever happens, and gets its own answer.
      ready = Promise.resolve(ready).then(() => first(session).catch(() => undefined));
    }
    const result = ready ? this.sendAfter(ready, runner, send) : send();
    for (const then of answered) result.then(then, then);
    return result;
  }

  private async sendAfter(
    ready: Promise<unknown>,
    runner: QueryRunner,
    send: () => Promise<unknown>,
  ): Promise<unknown> {
    const started = ready.then(() => ({ result: send() }));
    this.waiting.set(runner, started);
    const { result } = await started.finally(() => this.waiting.get(runner) === started && this.waiting.delete(runner));
    return result;
  }
}

/** On the application's own runner, our statements see what its transaction has done and wait for none of its locks. */
function sessionOn(runner: QueryRunner, execute: Execute): Session {
  return {
    run: (statement) => execute(runner, { ...statement, sql: statement.sql + OURS }),
    runner: () => Promise.resolve(runner),
  };
}
