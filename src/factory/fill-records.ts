import { hash } from 'node:crypto';
import type { Catalog } from '../catalog/catalog';
import type { ExistingRows } from '../catalog/existing-rows';
import { type Content, Fixture } from '../catalog/fixture';
import { assignStableKeys } from '../catalog/keys/stable-keys';
import type { Schema } from '../model/schema/schema';
import type { Table } from '../model/table';
import { components } from '../support/components';
import { FixtureError } from '../support/errors';
import type { NewFixture } from './graph/overrides';
import { needsOf } from './needs';
import type { Row, Way } from './row';
import { SlotCounts } from './unique-slots';
import { reservedSlots, Workshop } from './workshop';

/** What was last done for a catalog. */
interface Filling {
  readonly schema: Schema | undefined;
  /** The contents that the records had before. */
  readonly originals: ReadonlyMap<Fixture, Content>;
  /** The place in the ledger of each made-up parent, by its name. */
  readonly orders: Map<string, number>;
}

const fillings = new WeakMap<Catalog, Filling>();

/**
 * The `fill` option: gives each record the required values and parents that it leaves out, once for each schema. A made-up
 * parent is a record too, which no name selects, so that a second load finds its row again.
 */
export async function fillRecords(catalog: Catalog, existing: ExistingRows): Promise<void> {
  const earlier = fillings.get(catalog);
  if (earlier && (!existing.schema || earlier.schema === existing.schema)) return;
  for (const [fixture, content] of earlier?.originals ?? []) Object.assign(fixture, { content, madeUp: undefined });
  const originals = new Map<Fixture, Content>();
  const orders = earlier?.orders ?? new Map<string, number>();
  // Until it has worked, the next call starts again.
  fillings.set(catalog, { schema: { tables: [], find: () => undefined }, originals, orders });
  reservedSlots.set(catalog, new SlotCounts());

  const newFixture = parentMaker(catalog, orders);
  const workshop = new Workshop({
    catalog,
    existing,
    place: { file: '(made up)', line: 1 },
    isSaved: true,
    newFixture,
  });
  for (const fixture of incomplete(catalog)) {
    const content = catalog.contentOf(fixture);
    originals.set(fixture, content);
    workshop.parents.stopSharing();
    try {
      await workshop.parents.completeAll([
        { fixture, number: numberOf(fixture), way: { record: fixture }, isParent: false, referenced: [] },
      ]);
    } catch (error) {
      if (!(error instanceof FixtureError)) throw error;
      workshop.reader.take();
      fixture.content = { ...content, faults: [error] };
    }
  }
  await workshop.finish();
  for (const row of workshop.parents.rows.toReversed()) settleKey(row, catalog);
  fillings.set(catalog, { schema: existing.schema, originals, orders });
}

/** The records that lack something, parents first, so that a child can use what was made up for those. */
function incomplete(catalog: Catalog): Fixture[] {
  const lacking = new Set(
    catalog.registry.all.filter((fixture) => {
      const content = catalog.contentOf(fixture);
      if (content.faults.length > 0) return false;
      const { parents, gaps } = needsOf(fixture.entity, content, [], catalog.model.entities);
      // A completion may set any link, and the row of a match mostly exists, with its own parents.
      return parents.length > 0 ? !fixture.completion && !fixture.match : gaps.length > 0;
    }),
  );
  const parentsOf = ({ content }: Fixture): Fixture[] =>
    content!.links.flatMap(({ relation, targets }) => (relation.kind === 'belongs-to' ? targets : []));
  return [...components([...lacking], parentsOf)].flat().filter((fixture) => lacking.has(fixture));
}

/** From the label, so that a record keeps its values when others are added. */
function numberOf({ entity, label }: Fixture): number {
  return 100_000 + (parseInt(hash('sha256', `${entity.table.bareName}:${label}`, 'hex').slice(0, 8), 16) % 900_000);
}

function parentMaker({ model, registry, keys }: Catalog, orders: Map<string, number>): NewFixture {
  const takenKeys = new Map<Table, Set<number>>();
  const labels = new Set<string>();
  const recordOf = (way: Way): Fixture => ('from' in way ? recordOf(way.from) : (way as { record: Fixture }).record);
  const labelOf = (way: Way): string =>
    'from' in way ? `${labelOf(way.from)}_${way.key.replace(/\W+/g, '_')}` : recordOf(way).name.replace('__', '_');
  return (entity, way) => {
    const { table } = entity;
    let label = labelOf(way);
    while (registry.labelsOf(table).has(label) || labels.has(`${table.name} ${label}`)) label += '_2';
    const name = `${table.name} ${label}`;
    labels.add(name);
    if (!orders.has(name)) orders.set(name, registry.all.length + orders.size);
    const fixture = new Fixture(entity, model.names.prefixOf(entity), label, recordOf(way).place, orders.get(name)!);
    const column = table.key.columns.find((each) => keys.isStable(fixture, each));
    if (column) {
      let taken = takenKeys.get(table);
      taken ??= new Set([...registry.labelsOf(table).values()].map((each) => Number(keys.valueOf(each, column))));
      assignStableKeys(table, column, [fixture], taken);
      takenKeys.set(table, taken.add(Number(fixture.stableKey)));
    }
    return { fixture, number: numberOf(fixture) };
  };
}

/** A key that was made up tells the record's row in a later run, unless the user's code may pick another. */
function settleKey({ fixture, needs }: Row, { model, keys }: Catalog): void {
  const { entity, content, madeUp } = fixture;
  const { key, actual } = entity.table;
  if (
    content!.key ||
    model.hooks.handlers(entity, 'beforeInsert') ||
    actual?.triggers.some(({ timing }) => timing === 'before')
  )
    return;
  const values = key.blank();
  for (const column of key.columns) values[column.index] = keys.valueOf(fixture, column);
  for (const { column, stored } of madeUp!.offers) if (key.has(column)) values[column.index] = stored;
  for (const { relation, targets } of content!.links) {
    const parentKey = needs!.parents.includes(relation) ? targets[0]!.content?.key : undefined;
    if (parentKey) relation.join.reversed.carry(parentKey, values);
  }
  if (key.isFilledIn(values)) fixture.content = { ...content!, key: key.only(values) };
}
