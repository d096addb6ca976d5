import { looksSecret } from '../../capture/records/looks-secret';
import type { Fixture } from '../../catalog/fixture';
import type { Connection } from '../../api/connection/connector';
import { readTable } from '../../dialect/sql/rows';
import { readableColumns } from '../../dialect/sql/sql';
import { FixtureError, messageOf } from '../../support/errors';
import { type Rehearsal, Rehearsals } from '../../load/hooks/rehearsal';
import { schemaHint } from '../../dialect/failures';
import { type Column, SqlExpression } from '../../model/column';
import { settersOf } from '../../model/members';
import type { Lookup, Table, Values } from '../../model/table';
import { parentOf, type Plan, type Step } from '../../plan/plan';

/** Times are left out, because templates count them from the moment of the run. */
const COMPARABLE = new Set(['integer', 'decimal', 'boolean', 'text', 'uuid', 'enum']);

/**
 * A key that the database or a hook chose is forgotten when the command ends. So that the next run adds no second row,
 * such a fixture is recognised by a unique value, or else by all its values and parents.
 */
export async function recogniseRows(connection: Connection, plan: Plan): Promise<void> {
  const { catalog, loader } = connection;
  const keyless = plan.steps.filter(({ content, fixture }) => !content.key && !fixture.match);
  if (keyless.length === 0) return;
  const tables = await rowsOf(connection, new Set(keyless.map(({ fixture }) => fixture.entity.table)));
  const indexes = new Map<Lookup, Map<string, Values[]>>();
  const found = new Map<Fixture, Values>();
  const taken = new Set<Values>();
  const rehearsals = new Rehearsals(connection.dataSource, catalog.model.hooks);
  const rowsAt = (lookup: Lookup, values: Values): Values[] => {
    if (!indexes.has(lookup)) indexes.set(lookup, indexOf(tables.get(lookup.table)!, lookup, catalog));
    return indexes.get(lookup)!.get(lookup.textOf(values)) ?? [];
  };

  for (const step of keyless) {
    const { fixture } = step;
    const { table } = fixture.entity;
    if (tables.get(table)!.length === 0) continue;
    const hasCode = catalog.model.hooks.handlers(fixture.entity, 'beforeInsert') ?? settersOf(fixture.entity)[0];
    const rehearsal = hasCode ? await rehearsals.ofFixture(fixture, catalog) : undefined;
    const values = statedValues(step, found, rehearsal);
    // A hook that tidies a unique value gives the same one each time.
    const tidied = tidiedValues(values, rehearsal);
    const isThere = (each: Lookup): boolean => each.isFilledIn(tidied) && rowsAt(each, tidied).length > 0;
    const unique = table.uniques.find((each) => each.isFilledIn(values)) ?? table.uniques.find(isThere);
    if (!unique && !values.some((value) => value !== null)) continue;
    if (!unique && hasNewParent(step, found)) continue;
    const lookup = unique ?? table.lookup(table.columns.filter(({ index }) => values[index] !== undefined));
    const rows = rowsAt(lookup, tidied);
    let row = rows.pop();
    while (row && taken.has(row)) row = rows.pop();
    if (!row) continue;
    taken.add(row);
    found.set(fixture, row);
  }
  const fixtures = [...found.keys()];
  loader.ledger.change(fixtures, (position) => found.get(fixtures[position]!)!);
}

async function rowsOf({ isolation, dialect }: Connection, tables: Set<Table>): Promise<Map<Table, Values[]>> {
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

function statedValues(
  { content, edges }: Step,
  found: ReadonlyMap<Fixture, Values>,
  rehearsal: Rehearsal | undefined,
): Values {
  // A hook that could not be followed to its end most likely hashes the secrets.
  const isSetByCode = (column: Column): boolean =>
    rehearsal !== undefined && (rehearsal.changed.has(column) || (!rehearsal.isComplete && looksSecret(column)));
  const values: Values = [];
  for (const { column, stored } of content.assignments) {
    const { kind, isArray } = column.type;
    const isComparable = COMPARABLE.has(kind) && !isArray && column.transformers.length === 0;
    if (isComparable && !(stored instanceof SqlExpression) && !isSetByCode(column)) values[column.index] = stored;
  }
  for (const edge of edges) {
    const parent = parentOf(edge);
    const row = parent && (parent.content.key ?? found.get(parent.fixture));
    if (row) edge.relation.join.reversed.carry(row, values);
  }
  return values;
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
function indexOf(rows: readonly Values[], lookup: Lookup, { keys }: Connection['catalog']): Map<string, Values[]> {
  const index = new Map<string, Values[]>();
  for (const row of rows.toReversed()) {
    if (keys.find(lookup.table.key, row).length > 0) continue;
    const text = lookup.textOf(row);
    if (!index.get(text)?.push(row)) index.set(text, [row]);
  }
  return index;
}
