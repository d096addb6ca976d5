import type { DataSource } from 'typeorm';
import type { IdRewinder, Positions } from '../../dialect/contracts/id-rewinder';
import type { Session } from '../../dialect/contracts/session';
import type { Isolation } from '../../isolation/isolation';
import { FixtureError, messageOf, warn } from '../../support/errors';
import { floorsOn } from './id-generators';

/**
 * The `resetIds` option. The generators are noted for each scope, and put back once its rollback is over. The work
 * inside an open scope is left to `catchUp`, because nothing may use a scope while it is being opened or ended.
 */
export class IdResets {
  /** Where the generators stood when the outermost of the scopes that have just ended began. */
  private due: Positions | undefined;
  /** Whether the innermost scope lies in another, and its positions have yet to be noted. */
  private owesNote = false;
  private hasWarned = false;

  constructor(
    private readonly dataSource: DataSource,
    private readonly rewinder: IdRewinder,
    private readonly isolation: Isolation,
  ) {
    const plain = { ...isolation };
    isolation.begin = () => this.opening(() => plain.begin());
    isolation.enter = async () => {
      const entered = await this.opening(() => plain.enter());
      const leave = entered.leave.bind(entered);
      return Object.assign(entered, { leave: () => this.ending(leave) });
    };
    isolation.rollback = () => this.ending(() => plain.rollback());
    // The rewind puts the isolation's patches on again.
    isolation.close = () => this.ending(() => plain.close()).finally(() => plain.close());
  }

  /** Call it once a scope has opened, and `atomically` no longer waits for that. */
  async catchUp(): Promise<void> {
    const { scope } = this.isolation;
    if (!this.owesNote || !scope) return;
    this.owesNote = false;
    const positions = await this.run((session) => this.rewinder.note(session));
    scope.onEnd(() => void (this.due = positions ?? this.due));
  }

  private async opening<T>(open: () => Promise<T>): Promise<T> {
    const { isolation, rewinder } = this;
    const isInner = isolation.scope !== undefined;
    if (!isInner) await this.rewind();
    const positions = isInner ? undefined : await this.run((session) => rewinder.note(session));
    const opened = await open();
    if (positions) isolation.scope?.onEnd(() => void (this.due = positions));
    if (isInner && rewinder.obstacleInScope) this.warnOfObstacle(rewinder.obstacleInScope);
    else this.owesNote = isInner;
    return opened;
  }

  private ending(end: () => Promise<void>): Promise<void> {
    return end().finally(() => this.rewind());
  }

  private async rewind(): Promise<void> {
    const { due, dataSource, isolation, rewinder } = this;
    if (!due || (isolation.scope && rewinder.obstacleInScope)) return;
    this.due = undefined;
    if (dataSource.isInitialized) await this.run((session) => rewinder.rewind(session, due, floorsOn(dataSource)));
  }

  /** A failure here must not leave a scope half open, or hide the failure of the test. */
  private async run<T>(work: (session: Session) => Promise<T>): Promise<T | undefined> {
    const { isolation } = this;
    try {
      return await (isolation.scope ? isolation.atomically(work) : isolation.directly(work));
    } catch (cause) {
      const summary = `resetIds could not put the id generators back: ${messageOf(cause)}`;
      warn(new FixtureError('DATABASE_ERROR', summary, { cause, hints: ['The next test may get other ids.'] }));
      return undefined;
    }
  }

  private warnOfObstacle(obstacle: string): void {
    if (this.hasWarned) return;
    this.hasWarned = true;
    const hints = [
      obstacle,
      'The ids go back only when the outermost scope ends, and useFixtures() opens one for the whole suite.',
      'For the same ids in each test, give each test the only scope: use rootHooks(), isolate() or begin().',
    ];
    warn(new FixtureError('REFUSED_IN_SCOPE', 'resetIds cannot put ids back inside an outer scope.', { hints }));
  }
}
