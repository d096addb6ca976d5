import { isDate } from 'node:util/types';
import type { Batch, Dialect } from '../../dialect/contracts/dialect';
import type { Values } from '../../model/table';

/** A load with hooks sends a few batches at most, unless each row goes by itself. */
const MOST_INSERTS = 8;

/** A dialect that builds no insert twice for equal rows. Hooks run in every test, but most set the same values. */
export function rememberingDialect(dialect: Dialect): Dialect {
  const known: { batches: readonly Batch[]; wantsRows: boolean; operation: ReturnType<Dialect['insert']> }[] = [];
  return {
    ...dialect,
    insert(batches, wantsRows) {
      const earlier = known.find((each) => each.wantsRows === wantsRows && areEqual(each.batches, batches));
      if (earlier) return earlier.operation;
      const operation = dialect.insert(batches, wantsRows);
      if (known.unshift({ batches, wantsRows, operation }) > MOST_INSERTS) known.pop();
      return operation;
    },
  };
}

function areEqual(known: readonly Batch[], asked: readonly Batch[]): boolean {
  return (
    known.length === asked.length &&
    known.every(({ table, rows }, position) => {
      const other = asked[position]!;
      if (table !== other.table || rows.length !== other.rows.length) return false;
      return rows.every((row, index) => haveEqualValues(row, other.rows[index]!));
    })
  );
}

function haveEqualValues(one: Values, other: Values): boolean {
  for (let index = Math.max(one.length, other.length); index--;) {
    const a = one[index];
    const b = other[index];
    if (a !== b && !(isDate(a) && isDate(b) && a.getTime() === b.getTime())) return false;
  }
  return true;
}
