import type { Saved, Written } from './write/written';
import { isOwnKey, type RowLedger, type Source } from './recognise/row-ledger';

/** Notes in the ledger where a load has left each fixture's row. The end of the scope takes that back. */
export function noteRows(
  { rows, made }: Written,
  ledger: RowLedger,
  scope: { onEnd(undo: () => void): void } | undefined,
): void {
  const note = (some: readonly Saved[], source: Source): (() => void) =>
    ledger.change(
      some.map(({ step }) => step.fixture),
      (position) => some[position]!.values,
      source,
    );
  const added = rows.filter(({ isNew }) => isNew);
  if (added.length > 0) {
    const undo = note(added, scope ? 'loaded' : 'seen');
    scope?.onEnd(undo);
  }

  const found =
    added.length < rows.length ? rows.filter(({ isNew, step, values }) => !isNew && isNews(step, values)) : [];
  // A row at its own key was most likely seeded, and a wrong guess at that costs nothing but time.
  note(
    found.filter(({ step, values }) => isOwnKey(step.fixture, values)),
    'seen',
  );
  const elsewhere = found.filter(({ step, values }) => !isOwnKey(step.fixture, values));
  const undos = [
    ...(elsewhere.length > 0 ? [note(elsewhere, 'seen')] : []),
    ...[...made].map(([fixture, key]) => ledger.change([fixture], () => key, 'made')),
  ];
  for (const undo of undos) scope?.onEnd(undo);

  function isNews({ fixture }: Saved['step'], values: Saved['values']): boolean {
    const known = ledger.wasPresent(fixture) && ledger.keyOf(fixture);
    const { key } = fixture.entity.table;
    return !known || key.textOf(known) !== key.textOf(values);
  }
}
