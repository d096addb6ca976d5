import type { Outcome } from '../../dialect/contracts/session';
import type { FixtureError } from '../../support/errors';
import type { Mark } from './mark';
import type { PinnedConnection } from './pinned-connection';
import { writeLost } from '../scope-errors';
import type { Transaction } from './transaction';

export interface Write {
  readonly owner: Transaction | undefined;
  readonly sql: string;
  /** Missing on a statement that failed, but may have changed something first. */
  readonly outcome?: Outcome;
  /** It changes no row that was there before. */
  readonly onlyAdds?: boolean;
  readonly changesSchema?: boolean;
  /** Set on the application's statement if it is no plain INSERT, UPDATE or DELETE. Only running it shows whether it writes. */
  readonly isOpaque?: boolean;
  send(): Promise<Outcome>;
}

const savepointName = (index: number): string => `fixture_graph_${index}`;

/**
 * The writes and savepoints of the real transaction, in order. A savepoint can only undo everything after it, so
 * undoing one transaction's writes means going back and making the others' writes again.
 */
export class Journal {
  readonly writes: Write[] = [];
  /** The first is the start of the real transaction, and the others are savepoints. */
  private marks: Mark[] = [];

  constructor(
    private readonly connection: PinnedConnection,
    private readonly report: (fault: FixtureError) => void,
  ) {}

  /** Begins the real transaction, and brings back what an earlier one held. */
  async open(): Promise<void> {
    const { marks } = this;
    await (marks.length === 0 ? this.connection.reserve() : this.connection.begin());
    // Whoever holds the start goes on holding it.
    this.marks = [marks.shift() ?? { position: 0, holders: 0 }];
    if (marks.length > 0 || this.writes.length > 0) await this.replay(this.writes.splice(0), 0, marks, () => false);
  }

  /** A savepoint for the present state. It lasts until the next one, unless the caller adds itself to its holders. */
  async mark(): Promise<Mark> {
    const top = this.marks.at(-1);
    if (top?.position === this.writes.length) return top;
    const mark = { position: 0, holders: 0 };
    await this.place(mark);
    return mark;
  }

  /** Undoes the chosen writes from `start` on. After a failure that aborts, it goes back even if there are none. */
  async undo(start: number, chosen: (write: Write) => boolean, aborted = false): Promise<void> {
    let first = start;
    while (first < this.writes.length && !chosen(this.writes[first]!)) first++;
    if (first >= this.writes.length && !aborted) return;
    const index = this.marks.findLastIndex(({ position }) => position <= first);
    const { position } = this.marks[index]!;
    await this.goBackTo(index);
    const dropped = (write: Write, at: number): boolean => at >= first && chosen(write);
    await this.replay(this.writes.splice(position), position, this.marks.splice(index + 1), dropped);
  }

  /** Forgets the writes after a mark, where the server has lost them already. */
  forgetAfter({ position }: Mark): void {
    this.writes.length = Math.min(position, this.writes.length);
    this.marks = this.marks.filter((mark) => mark.position <= position);
  }

  private async goBackTo(index: number): Promise<void> {
    this.connection.rewinds++;
    if (index > 0) await this.connection.control([`ROLLBACK TO SAVEPOINT ${savepointName(index)}`]);
    const fault = index === 0 && (await this.connection.restart());
    if (fault) this.report(fault);
  }

  private async place(mark: Mark): Promise<void> {
    const index = Math.max(1, this.marks.findLastIndex(({ holders }) => holders > 0) + 1);
    const name = savepointName(index);
    const releases = index < this.marks.length && !this.connection.dialect.replacesSavepoints;
    await this.connection.control(
      releases ? [`RELEASE SAVEPOINT ${name}`, `SAVEPOINT ${name}`] : [`SAVEPOINT ${name}`],
    );
    mark.position = this.writes.length;
    this.marks.splice(index, Infinity, mark);
  }

  private async replay(
    writes: Write[],
    offset: number,
    marks: Mark[],
    dropped: (write: Write, position: number) => boolean,
  ): Promise<void> {
    const held = marks.filter(({ holders }) => holders > 0);
    for (let index = 0; index <= writes.length; index++) {
      while (held[0] && held[0].position <= offset + index) await this.place(held.shift()!);
      const write = writes[index];
      if (write?.outcome && !dropped(write, offset + index)) await this.repeat(write, write.outcome);
    }
  }

  private async repeat(write: Write, first: Outcome): Promise<void> {
    const { dialect, runner } = this.connection;
    await this.mark();
    try {
      const countWrites = async (): Promise<number | undefined> =>
        write.isOpaque && first.rows.length > 0 ? dialect.countWrites?.(runner) : 0;
      const before = await countWrites();
      const { affected, rows } = await dialect.repeat(runner, { ...write, outcome: first });
      // The application may hold an id that the first run gave it.
      if (write.isOpaque && plainCells(rows) !== plainCells(first.rows) && (await countWrites()) !== before) {
        throw new Error('It gave other values the second time.');
      }
      if (
        /^\s*(INSERT|UPDATE|DELETE)\b/i.test(write.sql) &&
        first.affected !== undefined &&
        affected !== first.affected
      ) {
        throw new Error(`It changed ${first.affected} rows at first, and ${affected} the second time.`);
      }
      this.writes.push(write);
    } catch (error) {
      await this.goBackTo(this.marks.length - 1);
      this.report(writeLost(write.sql, error));
    }
  }
}

/** Times are left out, since a function reads the clock anew. */
function plainCells(rows: Outcome['rows']): string {
  return JSON.stringify(
    rows.map((row) =>
      Object.values(row)
        .filter((cell) => typeof cell !== 'object')
        .map(String),
    ),
  );
}
