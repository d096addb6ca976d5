import { isDate } from 'node:util/types';
import type { Recall, Subject } from '../dialect/session';
import { MANY_ROWS } from '../dialect/sql';
import type { Values } from '../model/table';

interface Entry {
  readonly purpose: string;
  readonly subjects: readonly Subject[];
  readonly built: unknown;
}

const MOST_ENTRIES = 8;

/** The statements that recent loads of one plan have built. Test after test sends the same rows. */
export function statementMemory(): Recall {
  const entries: Entry[] = [];
  return <T>(purpose: string, subjects: readonly Subject[], build: () => T): T => {
    const known = entries.find(
      (entry) => entry.purpose === purpose && (entry.subjects === subjects || areEqual(entry.subjects, subjects)),
    );
    if (known) return known.built as T;
    const built = build();
    const isSmall = subjects.reduce((sum, { rows }) => sum + rows.length, 0) < MANY_ROWS;
    if (isSmall && entries.unshift({ purpose, subjects, built }) > MOST_ENTRIES) entries.pop();
    return built;
  };
}

function areEqual(known: readonly Subject[], asked: readonly Subject[]): boolean {
  return (
    known.length === asked.length &&
    known.every(({ table, lookup, rows }, position) => {
      const other = asked[position]!;
      if (table !== other.table || lookup !== other.lookup || rows.length !== other.rows.length) return false;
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
