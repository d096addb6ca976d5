import type { Fixture } from '../../catalog/fixture';
import { isCaptured } from '../../catalog/records/captured-key';
import type { Plan, Step } from '../../plan/plan';
import { ExactReader } from '../../dialect/sql/exact-reader';
import { runAll, updatesOf } from '../../dialect/sql/rows';
import { type Column, SqlExpression } from '../../model/column';
import { looksSecret } from '../../model/looks-secret';
import type { Lookup, Table, Values } from '../../model/table';
import { FixtureError, messageOf, warn } from '../../support/errors';
import type { LoadContext } from '../load-context';
import { isSame, keyOf } from '../recognise/same-value';
import type { Saved, Written } from './written';

/** Setting one counter right may set off a trigger that moves another. */
const MOST_PASSES = 5;

/**
 * The values of a record that says `_captured: true` include what triggers and hooks did when its children were
 * inserted. Loading those children does it a second time, so this puts the values back.
 */
export class CapturedValues {
  private constructor(
    private readonly earlier: ReadonlyMap<Step, Values>,
    private readonly context: LoadContext,
  ) {}

  /** Call it before anything is written, with the rows that exist. It gives nothing unless a captured record has none. */
  static async of(
    { steps }: Plan,
    rows: readonly (Values | undefined)[],
    context: LoadContext,
  ): Promise<CapturedValues | undefined> {
    const captured = steps.filter(({ fixture }) => isCaptured(fixture));
    const isDue = ({ index, fixture }: Step): boolean => !rows[index] || context.ledger.sourceOf(fixture) === 'made';
    if (!captured.some(isDue)) return undefined;
    // A row that create() adds was not counted at the capture, so it does move the counters of rows that exist.
    const addsRows = steps.some((step) => isDue(step) && step.fixture.origin !== 'record');
    const present = captured.flatMap((step) => (addsRows || isDue(step) ? [] : [{ step, values: rows[step.index]! }]));
    return new CapturedValues(await rowsOf(present, context), context);
  }

  async restore(written: Written): Promise<void> {
    // The inserts give their rows only if nothing can have changed them since.
    if (written.returned) return;
    const { session, dialect } = this.context;
    const saved = written.rows.filter(
      ({ step, isNew }) => isCaptured(step.fixture) && (isNew || this.earlier.has(step)),
    );
    for (let pass = 0; ; pass++) {
      const updates = new Map<Lookup, { fixture: Fixture; rows: Values[] }>();
      for (const [step, row] of await rowsOf(saved, this.context)) {
        const { table } = step.fixture.entity;
        const wanted = this.earlier.get(step) ?? written.rows[step.index]!.values;
        const moved = step.content.assignments.flatMap(({ column }) =>
          isRestored(column, wanted[column.index]) && !isSame(column, wanted[column.index], row[column.index])
            ? [table.columns[column.index]!]
            : [],
        );
        if (moved.length === 0) continue;
        const lookup = table.lookup(moved);
        if (!updates.get(lookup)?.rows.push(wanted)) updates.set(lookup, { fixture: step.fixture, rows: [wanted] });
      }
      if (updates.size === 0) return;
      for (const [lookup, { fixture, rows }] of updates) {
        const subject = `A trigger has changed ${fixture.name}.${lookup.columns[0]!.path}`;
        const hints = ['Take that key out of the record, or take out its "_captured".'];
        const failure = (how: string, cause?: unknown): FixtureError =>
          new FixtureError('DATABASE_ERROR', `${subject}, ${how}`, { place: fixture.place, hints, cause });
        if (pass === MOST_PASSES) return warn(failure('and does so again when its captured value is put back.'));
        await runAll(updatesOf({ lookup, rows }, dialect.syntax))(session).catch((cause: unknown) => {
          throw failure(`and its captured value cannot be put back: ${messageOf(cause)}`, cause);
        });
      }
    }
  }
}

/** A trigger that hashes a masked password must have its way. Types with no exact text cannot be compared. */
function isRestored(column: Column, value: unknown): boolean {
  const { isPrimary, isForeignKey, type } = column;
  const isKnown = value !== undefined && !(value instanceof SqlExpression);
  return isKnown && !isPrimary && !isForeignKey && !type.isSpatial && type.kind !== 'other' && !looksSecret(column);
}

async function rowsOf(
  saved: readonly Pick<Saved, 'step' | 'values'>[],
  { session, dialect }: LoadContext,
): Promise<Map<Step, Values>> {
  const reader = new ExactReader(session, dialect.syntax, dialect.engine);
  const byTable = new Map<Table, (typeof saved)[number][]>();
  for (const each of saved) {
    const { table } = each.step.fixture.entity;
    if (!byTable.get(table)?.push(each)) byTable.set(table, [each]);
  }
  const rows = new Map<Step, Values>();
  for (const [{ key }, own] of byTable) {
    const byKey = new Map(own.map(({ step, values }) => [keyOf(key, values), step]));
    for (const row of await reader.matching({ lookup: key, rows: own.map(({ values }) => values) }, Infinity)) {
      const step = byKey.get(keyOf(key, row));
      if (step) rows.set(step, row);
    }
  }
  return rows;
}
