import { isCaptured } from '../../catalog/records/captured-key';
import type { Batch, Dialect, Selection } from '../../dialect/contracts/dialect';
import { findsAny } from '../../dialect/sql/rows';
import type { Operation } from '../../dialect/contracts/session';
import { MANY_ROWS } from '../../dialect/sql/sql';
import type { Values } from '../../model/table';
import type { Plan } from '../../plan/plan';
import { hydrate } from '../hydrate/hydrate';
import { wantRelated } from '../hydrate/hydrator';
import { readBack, wire } from '../hydrate/read-back';
import { type LoadContext, selectOn } from '../load-context';
import { isOwnKey } from '../recognise/row-ledger';
import { RowStore } from '../row-store';
import { type Outcome, runPlan } from '../run-plan';
import type { Wiring } from '../hydrate/wiring';
import { KnownWiring } from './known-wiring';
import { callsUserCode } from '../write/row-writer';
import { write } from '../write/write';
import { WriteLog } from '../write/write-log';
import type { Written } from '../write/written';
import { isPassive } from './is-passive';
import { rememberingDialect } from './remembering-dialect';

/** The database no longer answers as it did when the load was compiled. The general way will cope. */
export class OutOfDate extends Error {}

/**
 * The load that test after test repeats: a small plan, none of whose rows is there. It keeps the statements and the
 * way in which the rows link up, and skips the look for rows that exist.
 */
export class CompiledLoad {
  /** Whether no hook can see a row, so that an insert is the cheapest way to learn that it is missing. */
  readonly insertsBlindly: boolean;
  private readonly dialect: Dialect;
  private readonly findsAny: Operation<boolean>;
  private readonly reads: readonly Selection[];
  private readonly read: Operation<Values[][]>;
  private readonly givesSameRows: boolean;
  /** An earlier test's writes, if they can be sent again as they are. */
  private writes: Written | undefined;
  private wiring: KnownWiring | undefined;

  static suits({ steps }: Plan): boolean {
    return (
      steps.length < MANY_ROWS &&
      steps.every(({ content, fixture }) => content.key && !fixture.match && !isCaptured(fixture))
    );
  }

  constructor(
    private readonly plan: Plan,
    context: LoadContext,
  ) {
    const { dialect, trace } = context;
    const selections = (withLists: boolean): Selection[] => {
      const store = new RowStore(selectOn(context));
      for (const step of plan.steps) {
        store.want(step.fixture.entity.table.key, step.content.key!);
        if (withLists) wantRelated(step, step.content.key!, store);
      }
      return store.takeWanted();
    };
    this.insertsBlindly = !callsUserCode(plan, context);
    this.dialect = rememberingDialect(dialect);
    this.findsAny = findsAny(selections(false), dialect.syntax);
    this.reads = selections(true);
    this.read = dialect.select(this.reads);
    const hasSetters = plan.steps.some(({ content }) => content.extras.length > 0);
    this.givesSameRows = this.insertsBlindly && !hasSetters && !trace.steps && plan.entities.every(isPassive);
  }

  async run(context: LoadContext): Promise<Outcome> {
    if (!this.insertsBlindly && (await this.findsAny(context.session))) return runPlan(this.plan, context);
    const written = await (this.writes ? this.sendAgain(this.writes, context) : this.write(context));
    if (!context.wantsEntities) return { written, entities: [] };
    const { wiring, rows } = await this.wire(written, context);
    return { written, entities: await hydrate(wiring, rows, written, context) };
  }

  private async write(context: LoadContext): Promise<Written> {
    const nothing = { rows: [], store: new RowStore(selectOn(context)) };
    const written = await write(this.plan, nothing, { ...context, dialect: this.dialect });
    if (this.givesSameRows && context.wantsEntities && written.attempts) this.writes = written;
    return written;
  }

  private async sendAgain(earlier: Written, { session }: LoadContext): Promise<Written> {
    const log = new WriteLog(session);
    let returned: unknown;
    for (const attempt of earlier.attempts!) returned = await log.send(attempt);
    if (!earlier.returned) return earlier;
    // An insert gives no rows once it has met a trigger, which another process must have added.
    if (!returned) throw new OutOfDate();
    return { ...earlier, returned: returned as Batch[] };
  }

  private async wire(written: Written, context: LoadContext): Promise<{ wiring: Wiring; rows: readonly Values[] }> {
    const { plan, reads } = this;
    const store = (): RowStore => new RowStore(selectOn(context));
    // A row that a trigger made may be at another key than the reads look at.
    const hasMoved = written.rows.some(({ step, values }) => !isOwnKey(step.fixture, values));
    if (hasMoved) return withRows(await readBack(plan, written, store(), context));

    const read = written.returned ? undefined : await this.read(context.session);
    const results =
      written.returned ?? reads.map(({ lookup }, index) => ({ table: lookup.table, rows: read![index]! }));
    const rows = this.wiring?.rowsIn(results);
    if (rows) return { wiring: this.wiring!.wiring, rows };

    const known = store();
    if (read) known.accept(reads, read);
    else for (const { table, rows } of results) known.add(table, rows, true);
    const { nodes, wires, ids, askedForNothing } = await wire(plan, written, known);
    const wiring = { nodes, wires, ids };
    this.wiring = askedForNothing ? KnownWiring.of(wiring, results) : undefined;
    return withRows(wiring);
  }
}

function withRows(wiring: Wiring): { wiring: Wiring; rows: Values[] } {
  return { wiring, rows: wiring.nodes.map(({ row }) => row) };
}
