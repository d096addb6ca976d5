import type { DataSource } from 'typeorm';
import type { Fixture } from '../../catalog/fixture';
import type { Dialect } from '../../dialect/contracts/dialect';
import type { Session } from '../../dialect/contracts/session';
import { schemaHint } from '../../dialect/failures';
import { readTable } from '../../dialect/sql/rows';
import { readableColumns } from '../../dialect/sql/sql';
import type { Column } from '../../model/column';
import { looksSecret } from '../../model/looks-secret';
import { settersOf } from '../../model/members';
import type { Lookup, Table, Values } from '../../model/table';
import { parentOf, type Plan, type Step } from '../../plan/plan';
import { FixtureError, messageOf } from '../../support/errors';
import { type Rehearsal, Rehearsals } from '../hooks/rehearsal';
import { contentLookup, type Memory, ownerOf } from './identity';
import { referTo, statedValues } from './stated-values';

/** The database in which an earlier process may have left rows. */
export interface Seeded {
  readonly catalog: Memory['catalog'];
  readonly dataSource: DataSource;
  readonly dialect: Dialect;
  readonly isolation: { directly<T>(work: (session: Session) => Promise<T>): Promise<T> };
  /** Whether hooks may be tried on a copy of a record, to see which of its values they change. */
  readonly runsHooks: boolean;
}

/** Times are left out, because templates count them from the moment of the run. */
const COMPARABLE = new Set(['integer', 'decimal', 'boolean', 'text', 'uuid', 'enum']);

/**
 * A key that the database or a hook chose is forgotten when its process ends. So that the next one adds no second row,
 * this finds such a fixture's row by a unique key, or else by its content, and notes it in the ledger.
 */
export async function recogniseForgotten(plan: Plan, ledger: Memory['ledger'], database: Seeded): Promise<void> {
  const { catalog, dataSource, runsHooks } = database;
  const keyless = plan.steps.filter(({ content, fixture }) => !content.key && !fixture.match);
  if (keyless.length === 0) return;
  const tables = await rowsOf(database, new Set(keyless.map(({ fixture }) => fixture.entity.table)));
  const indexes = new Map<Lookup, Map<string, Values[]>>();
  const found = new Map<Fixture, Values>();
  const taken = new Set<Values>();
  const rehearsals = new Rehearsals(dataSource, runsHooks ? catalog.model.hooks : undefined);
  const rowsAt = (lookup: Lookup, values: Values): Values[] => {
    if (!indexes.has(lookup)) indexes.set(lookup, indexOf(tables.get(lookup.table)!, lookup, { catalog, ledger }));
    return indexes.get(lookup)!.get(lookup.textOf(values)) ?? [];
  };

  for (const step of keyless) {
    const { fixture } = step;
    const { table } = fixture.entity;
    if (tables.get(table)!.length === 0) continue;
    const hasHooks = catalog.model.hooks.handlers(fixture.entity, 'beforeInsert') !== undefined;
    const hasCode = hasHooks || settersOf(fixture.entity).length > 0;
    const rehearsal = hasCode ? await rehearsals.ofFixture(fixture, catalog) : undefined;
    // A hook that was not followed to its end has most likely hashed the secrets.
    const hidesSecrets = rehearsal !== undefined && (!rehearsal.isComplete || (hasHooks && !runsHooks));
    const isSetByCode = (column: Column): boolean =>
      Boolean(rehearsal?.changed.has(column)) || (hidesSecrets && looksSecret(column));
    const values = statedValues(step.content, (column) => isComparable(column) && !isSetByCode(column));
    referToParents(step, found, values);
    // A hook that tidies a unique value gives the same one each time.
    const tidied = tidiedValues(values, rehearsal);
    const isThere = (each: Lookup): boolean => each.isFilledIn(tidied) && rowsAt(each, tidied).length > 0;
    const unique = table.uniques.find((each) => each.isFilledIn(values)) ?? table.uniques.find(isThere);
    if (!unique && !values.some((value) => value !== null)) continue;
    if (!unique && hasNewParent(step, found)) continue;
    const lookup = unique ?? contentLookup(table, values);
    const rows = rowsAt(lookup, tidied);
    let row = rows.pop();
    while (row && taken.has(row)) row = rows.pop();
    if (!row) continue;
    taken.add(row);
    found.set(fixture, row);
  }
  const fixtures = [...found.keys()];
  ledger.change(fixtures, (position) => found.get(fixtures[position]!)!);
}

async function rowsOf({ isolation, dialect }: Seeded, tables: Set<Table>): Promise<Map<Table, Values[]>> {
  const rows = new Map<Table, Values[]>();
  try {
    await isolation.directly(async (session) => {
      for (const table of tables)
        rows.set(table, await readTable(session, table, readableColumns(table), dialect.syntax));
    });
  } catch (cause) {
    const message = messageOf(cause);
    throw new FixtureError('DATABASE_ERROR', `Reading the rows failed: ${message}`, {
      cause,
      hints: [schemaHint(message)],
    });
  }
  return rows;
}

function isComparable({ type, transformers }: Column): boolean {
  return COMPARABLE.has(type.kind) && !type.isArray && transformers.length === 0;
}

function referToParents({ edges }: Step, found: ReadonlyMap<Fixture, Values>, values: Values): void {
  for (const edge of edges) {
    const parent = parentOf(edge);
    const row = parent && (parent.content.key ?? found.get(parent.fixture));
    if (row) referTo(row, edge.relation, values);
  }
}

/** The stated values, and the texts that hooks and setters gave the other columns. */
function tidiedValues(stated: Values, rehearsal: Rehearsal | undefined): Values {
  const values = [...stated];
  for (const { index, property, transformers } of rehearsal?.isComplete ? rehearsal.changed : []) {
    const value = property?.read(rehearsal!.instance);
    if (typeof value === 'string' && transformers.length === 0) values[index] ??= value;
  }
  return values;
}

/** A parent in a cycle comes later in the plan, and so has not been looked for yet. */
function hasNewParent({ edges, index }: Step, found: ReadonlyMap<Fixture, Values>): boolean {
  return edges
    .map(parentOf)
    .some((parent) => parent && parent.index < index && !parent.content.key && !found.has(parent.fixture));
}

/** Last row first, and without the rows that are at another fixture's key. */
function indexOf(rows: readonly Values[], lookup: Lookup, memory: Memory): Map<string, Values[]> {
  const index = new Map<string, Values[]>();
  for (const row of rows.toReversed()) {
    if (ownerOf(lookup.table, row, memory)) continue;
    const text = lookup.textOf(row);
    if (!index.get(text)?.push(row)) index.set(text, [row]);
  }
  return index;
}
