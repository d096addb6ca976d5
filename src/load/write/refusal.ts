import { isDuplicate, schemaHint } from '../../dialect/failures';
import { type FixtureError, messageOf } from '../../support/errors';
import type { Column } from '../../model/column';
import { lookupNamed, needsValue } from '../../model/schema/constraints';
import { belongsToFilling } from '../../model/relation';
import type { Lookup, Table } from '../../model/table';
import { wayTo } from '../../plan/plan';
import { fixOfMadeUp, mentions } from '../made-up/fix';
import type { Write } from './batches';

/** The error for a row that the database refused. `suspects` counts the other rows that may be at fault instead. */
export function refusal({ draft, table, values }: Write, suspects: number, cause: unknown): FixtureError {
  const { step, entity } = draft;
  const { fixture } = step;
  const message = messageOf(cause);
  const keyFor = (column: Column): string =>
    ((table === draft.table && belongsToFilling(column, entity)) || column).path;

  const lacking = table.columns.find(
    (column) => needsValue(column) && values[column.index] == null && mentions(message, column.name),
  );
  if (suspects === 0 && lacking) {
    const summary = `${fixture.name} has no ${keyFor(lacking)}, but ${table.name}.${lacking.name} is NOT NULL.`;
    const fix = fixture.madeUp?.fixFor([keyFor(lacking)]) ?? `Give it a value for "${keyFor(lacking)}".`;
    return fixture.error('MISSING_VALUE', summary, fixture.place, [wayTo(step), fix], cause);
  }

  const taken = table === draft.table && fixture.origin === 'record' && isDuplicate(cause) && brokenKey(table, message);
  const keys = taken ? [...new Set(taken.columns.map(keyFor))] : [];
  const setting = `_fixture: { match: ${keys.length > 1 ? `[${keys.join(', ')}]` : keys.join()} }`;
  const matchHint =
    taken && !fixture.match
      ? `If that row is this fixture, as one that a migration inserted may be, put ${setting} in the file.`
      : undefined;
  const subject = suspects === 0 ? fixture.name : `${fixture.name}, or one of the ${suspects} rows saved with it,`;
  const summary = `The database refused ${subject} (table ${table.name}): ${message}`;
  const { detail } = Object(cause) as { detail?: string };
  return fixture.error(
    'DATABASE_ERROR',
    summary,
    fixture.place,
    [detail, wayTo(step), schemaHint(message) ?? fixOfMadeUp(fixture, message), matchHint],
    cause,
  );
}

/** The unique key that a message names. SQLite lists its columns in place of its name. */
function brokenKey(table: Table, message: string): Lookup | undefined {
  const { uniqueKeys = [], path } = table.actual ?? {};
  const listOf = (columns: readonly string[]): string => columns.map((name) => `${path![1]}.${name}`).join(', ');
  const key = uniqueKeys.find(
    ({ name, columns }) => mentions(message, name) || message.endsWith(`: ${listOf(columns)}`),
  );
  return key && key.columns.length > 0 ? lookupNamed(table, key.columns) : undefined;
}
