import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import { highestStableKey } from '../catalog/keys/stable-keys';
import type { Floor } from '../dialect/contracts/dialect';
import { fixedGenerator } from '../dialect/sql/floors';
import { FixtureError, warn } from '../support/errors';
import type { Column } from '../model/column';
import type { Table } from '../model/table';

type Report = (warning: FixtureError) => void;

/** A column that the database gives ids to. */
type Counted = Omit<Floor, 'last'>;

const least = (...values: bigint[]): bigint => values.reduce((one, other) => (other < one ? other : one));

/**
 * How far each id generator must move: past its table's fixtures, and to `startIdsFrom`. The schema must have been
 * read. `report` is told of each generator that cannot go so far.
 */
export function idFloors(catalog: Catalog, startIdsFrom = 1, report: Report = warn): Floor[] {
  const counted = catalog.model.tables.flatMap((table) =>
    table.columns.flatMap((column) => {
      const generator = column.actual?.generator;
      return generator && table.kind === 'entity' ? [{ table, column, generator }] : [];
    }),
  );
  return counted.flatMap((each) => {
    const { sequence } = each.generator;
    // A sequence that several columns share must suit the narrowest.
    const users = sequence ? counted.filter(({ generator }) => generator.sequence === sequence) : [each];
    const highest = least(...users.map(highestIdOf));
    const start = startOf(each, highest, startIdsFrom, report);
    const key = lastKeyOf(catalog, each, highest, report);
    const last = key > start ? key : start;
    return last > 0n && last >= each.generator.range[0] && canMove(each, report) ? [{ ...each, last }] : [];
  });
}

/** An id that the entity holds as a number must stay exact. */
function highestIdOf({ column, generator }: Counted): bigint {
  const [, highest] = generator.range;
  return column.type.bits === 64 ? highest : least(highest, BigInt(Number.MAX_SAFE_INTEGER));
}

/** The last id before `startIdsFrom`. A narrow column that cannot start so high keeps half of its range. */
function startOf({ table, column, generator }: Counted, highest: bigint, startIdsFrom: number, report: Report): bigint {
  if (!column.isPrimary && column.generated !== 'increment') return 0n;
  const wanted = BigInt(startIdsFrom) - 1n;
  if (wanted + (generator.step ?? 1n) <= highest) return wanted;
  const half = least(BigInt(highestStableKey(column)), highest / 2n);
  if (wanted > 0n && wanted < column.type.range[1]) {
    const summary = `The ids of ${table.name} cannot start from ${startIdsFrom}: they end at ${highest} in the database.`;
    const fix = `They start after ${half}. Lower startIdsFrom, or widen ${column.name} and its id generator.`;
    report(new FixtureError('INVALID_OPTION', summary, { hints: [fix] }));
  }
  return least(wanted, half);
}

/** The highest key of a fixture that the generator can be moved past. */
function lastKeyOf({ registry, keys }: Catalog, counted: Counted, highest: bigint, report: Report): bigint {
  const { table, column, generator } = counted;
  if (!tellsRowsApart(table, column)) return 0n;
  const limit = highest - (generator.step ?? 1n);
  let last = 0n;
  let misfit: [Fixture, bigint] | undefined;
  for (const fixture of registry.labelsOf(table).values()) {
    const value = keys.valueOf(fixture, column);
    if (!Number.isInteger(value) && !(typeof value === 'string' && /^\d+$/.test(value))) continue;
    const key = BigInt(value as number | string);
    if (key > limit) misfit ??= [fixture, key];
    else if (key > last) last = key;
  }
  if (misfit) report(keyOutOfReach(counted, highest, ...misfit));
  return last;
}

function tellsRowsApart({ actual }: Table, column: Column): boolean {
  if (column.isPrimary || column.generated === 'increment') return true;
  const keys = [actual!.primaryKey, ...actual!.uniqueKeys.map(({ columns }) => columns)];
  return keys.some((names) => names.includes(column.actual!.name));
}

function keyOutOfReach({ table, column }: Counted, highest: bigint, fixture: Fixture, key: bigint): FixtureError {
  const { range, type } = column.actual!;
  const summary = `The id generator of ${table.name} ends at ${highest}, so it cannot be moved past ${key}, the ${column.name} of ${fixture.name}.`;
  const isStable = String(fixture.stableKey) === String(key);
  const fix =
    range && key > range[1] && isStable
      ? `A stable key is made for the entity's type. Declare ${column.name} as ${type}, as the database has it, or set ids: 'database'.`
      : `Give the fixture a lower ${column.name}${isStable ? ", set ids: 'database'" : ''}, or widen the column and its id generator.`;
  return fixture.error('DATABASE_ERROR', summary, fixture.place, [fix]);
}

function canMove({ table, column, generator }: Counted, report: Report): boolean {
  const { sequence, step = 1n, isMovable = true } = generator;
  if (isMovable && step > 0n) return true;
  // On SQLite any integer key is a rowid, also where the application chooses each id itself.
  if (!sequence && column.generated !== 'increment') return false;
  const fix = !sequence
    ? `Declare ${column.name} with AUTOINCREMENT`
    : step < 0n
      ? `Make the sequence ${sequence} count upwards`
      : `Grant SELECT and UPDATE on the sequence ${sequence}`;
  report(fixedGenerator(table, fix));
  return false;
}
