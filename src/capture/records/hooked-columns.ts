import { copyOf } from '../../catalog/records/fill';
import { type Cast, type Rehearsal, Rehearsals } from '../../load/hooks/rehearsal';
import type { Column } from '../../model/column';
import type { Entity } from '../../model/entity';
import { settersOf } from '../../model/members';
import type { Instance } from '../../model/metadata';
import { isToMany } from '../../model/relation';
import { attempt } from '../attempt';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import type { Item } from '../rows/graph';
import type { Workspace } from '../workspace';
import { isLeftOut } from './fields-of';
import { entityValue } from './spell';

/** Marks the columns that a hook or setter would change if these rows were loaded, by trying each row. */
export async function markHookedColumns(items: readonly Item[], workspace: Workspace): Promise<void> {
  const { model, shapes, catalog, dataSource, internals } = workspace;
  const hooks = internals.options.hooks === false ? undefined : model.hooks;
  const rehearsals = new Rehearsals(dataSource, hooks);
  const byEntity = new Map<Entity, Item[]>();
  for (const item of items) if (!byEntity.get(item.entity)?.push(item)) byEntity.set(item.entity, [item]);

  for (const [entity, rows] of byEntity) {
    if (!hooks?.handlers(entity, 'beforeInsert') && settersOf(entity).length === 0) continue;
    const unmarked = (): number =>
      shapes.slotsOf(entity).filter(({ column, isHooked }) => !isHooked && !column.isPrimary && column.property).length;
    // Code that could not be followed to its end may change any column.
    const mark = ({ changed, isComplete }: Rehearsal): void =>
      shapes.markHooked(entity, isComplete ? changed : entity.columns);
    // A record may give what its row does not show, such as the password that a hook makes a digest of.
    for (const { fixture } of rows)
      if (fixture && !fixture.completion && unmarked() > 0) mark(await rehearsals.ofFixture(fixture, catalog));
    // A marked column is written even where it holds its default, and so gives the hooks something new to see.
    const tried = new Map<Item, number>();
    for (let before = Infinity; unmarked() < before;) {
      before = unmarked();
      for (const item of rows) {
        if (unmarked() === 0) break;
        const cast = castOf(item, workspace);
        if (tried.get(item) === cast.values.size) continue;
        tried.set(item, cast.values.size);
        mark(await rehearsals.of(cast));
      }
    }
  }
}

function castOf(item: Item, workspace: Workspace): Cast {
  const { entity, label } = item;
  const written = workspace.shapes
    .slotsOf(entity)
    .filter((slot) => slot.column.isPrimary || !isLeftOut(item, slot, workspace));
  const values = valuesOf(
    item,
    written.map(({ column }) => column),
  );
  const name = `${workspace.model.names.prefixOf(entity)}__${label}`;
  return { entity, name, values, prepare: (instance) => link(item, instance, values) };
}

function valuesOf({ clean }: Item, columns: readonly Column[]): Map<Column, unknown> {
  const plain = columns.filter(
    (column) => column.property && !column.sharesRelation && clean[column.index] !== undefined,
  );
  return new Map(
    plain.map((column) => [column, attempt(() => entityValue(column, clean[column.index] as ExactValue))]),
  );
}

/** Fills a row's instance, and gives it its lists and its ancestors. */
function link(root: Item, rootInstance: Instance, rootValues: ReadonlyMap<Column, unknown>): void {
  const instances = new Map([[root, rootInstance]]);
  const instanceOf = (item: Item): Instance =>
    instances.get(item) ?? instances.set(item, item.entity.newInstance()).get(item)!;
  for (const [relation, listed] of root.lists ?? []) {
    const related = listed.map(instanceOf);
    if (related.length > 0) relation.property?.write(rootInstance, isToMany(relation) ? related : related[0]);
  }
  for (const [item, instance] of instances) {
    for (const [{ property }, value] of item === root ? rootValues : valuesOf(item, item.entity.columns))
      if (value !== undefined) property!.write(instance, copyOf(value));
    for (const { relation, item: parent } of item.parents)
      if (parent) relation.property?.write(instance, instanceOf(parent));
  }
}
