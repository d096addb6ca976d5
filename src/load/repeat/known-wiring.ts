import type { Batch } from '../../dialect/contracts/dialect';
import type { Column } from '../../model/column';
import type { Table, Values } from '../../model/table';
import type { Wiring } from '../hydrate/wiring';

/** A wiring with the rows that it was worked out from. It holds for any rows with the same keys in the same order. */
export class KnownWiring {
  private readonly linking: readonly (readonly number[])[];

  private constructor(
    readonly wiring: Wiring,
    private readonly results: readonly Batch[],
    private readonly positions: readonly number[],
  ) {
    this.linking = results.map(({ table }) => linkingColumns(table).map(({ index }) => index));
  }

  /** Gives nothing if the wiring took further rows, or holds values that tests would then share. */
  static of(wiring: Wiring, results: readonly Batch[]): KnownWiring | undefined {
    const rows = results.flatMap((batch) => batch.rows);
    const positions = wiring.nodes.map(({ row }) => rows.indexOf(row));
    return wiring.ids.length > 0 || positions.includes(-1) ? undefined : new KnownWiring(wiring, results, positions);
  }

  /** The nodes' rows among these results, if the wiring holds for them. */
  rowsIn(results: readonly Batch[]): Values[] | undefined {
    if (results.length !== this.results.length) return undefined;
    const all: Values[] = [];
    for (let part = 0; part < results.length; part++) {
      const { table, rows } = results[part]!;
      const known = this.results[part]!;
      if (table !== known.table || rows.length !== known.rows.length) return undefined;
      for (let row = 0; row < rows.length; row++) {
        for (const index of this.linking[part]!) if (rows[row]![index] !== known.rows[row]![index]) return undefined;
        all.push(rows[row]!);
      }
    }
    return this.positions.map((position) => all[position]!);
  }
}

function linkingColumns({ columns }: Table): Column[] {
  return columns.filter(
    ({ isPrimary, isForeignKey, isReferenced, role }) =>
      isPrimary || isForeignKey || isReferenced || role === 'discriminator' || role === 'deleted',
  );
}
