import type { Operation, Session, Statement } from '../../dialect/contracts/session';
import { type FixtureError, messageOf } from '../../support/errors';
import { isAboutRows } from '../../dialect/failures';
import type { Write } from './batches';
import { refusal } from './refusal';

/** Builds the statements for some rows. */
export type Prepare<T> = (writes: readonly Write[]) => Operation<T>;

type Atomically = (work: (session: Session) => Promise<void>) => Promise<void>;

/** The database has refused a batch. Which row is at fault can be found out only after the load is undone. */
export class WriteFailure extends Error {
  constructor(
    cause: unknown,
    private readonly before: readonly Statement[],
    readonly writes: readonly Write[],
    private readonly prepare: Prepare<unknown>,
  ) {
    super(messageOf(cause), { cause });
  }

  /** Finds the shortest start of the batch that fails in the same way. Its last row is at fault. */
  async explain(atomically: Atomically): Promise<FixtureError> {
    const { writes, cause } = this;
    let [passes, fails] = [0, writes.length];
    const canTell = fails === 1 || (isAboutRows(cause) && (await this.failsAlike(fails, atomically)));
    while (canTell && fails - passes > 1) {
      const middle = (passes + fails) >> 1;
      if (await this.failsAlike(middle, atomically)) fails = middle;
      else passes = middle;
    }
    return canTell ? refusal(writes[fails - 1]!, 0, cause) : refusal(writes[0]!, writes.length - 1, cause);
  }

  private async failsAlike(count: number, atomically: Atomically): Promise<boolean> {
    const writes = this.writes.slice(0, count).map((write) => ({ ...write, values: write.alone ?? write.values }));
    const replay = async (session: Session): Promise<void> => {
      for (const statement of this.before) await session.run({ ...statement, recurs: false });
      await this.prepare(writes)(session);
      throw new Error('This trial is only to be undone.');
    };
    return atomically(replay).then(
      () => false,
      (error: unknown) => messageOf(error) === this.message,
    );
  }
}
