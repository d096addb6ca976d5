import { CAPTURED_KEY } from '../../catalog/records/captured-key';
import { isToMany } from '../../model/relation';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { isSame } from '../../load/recognise/same-value';
import type { Item, Parent } from '../rows/graph';
import type { Workspace } from '../workspace';
import type { Slot } from './shapes';
import { exactValueOfStored, spell } from './spell';
import { mayBeCounter } from './trigger-kept';

/** The keys and values of a new record. `defaulted` columns are written whatever they hold. */
export function fieldsOf(item: Item, workspace: Workspace, defaulted: ReadonlySet<number>): Map<string, unknown> {
  const { entity } = item;
  const fields = new Map<string, unknown>();
  const put = (path: string, value: unknown): void => {
    const names = path.split('.');
    const last = names.pop()!;
    const inner = (map: typeof fields, name: string): typeof fields =>
      (map.has(name) ? map : map.set(name, new Map())).get(name) as typeof fields;
    names.reduce(inner, fields).set(last, value);
  };
  if (entity.discriminator && entity !== entity.root) put(entity.discriminator.path, String(entity.discriminatorValue));
  for (const slot of valueSlots(item, workspace)) {
    if (defaulted.has(slot.column.index) || !isLeftOut(item, slot, workspace))
      put(slot.column.path, valueOf(item, slot, workspace));
  }
  for (const parent of item.parents) if (isByLabel(parent)) put(parent.relation.path, referenceTo(item, parent));
  for (const [relation, listed] of item.lists ?? []) {
    const labels = listed.map(({ label }) => label);
    if (labels.length > 0) put(relation.path, isToMany(relation) ? labels : labels[0]);
  }
  if (workspace.marksRecords) fields.set(CAPTURED_KEY, true);
  return fields;
}

export function isByLabel({ item, isBare }: Parent): boolean {
  return item !== undefined && !isBare;
}

export function referenceTo({ row }: Item, { item, typeColumn }: Parent): string {
  return typeColumn ? `${item!.label} (${row[typeColumn.index] as string})` : item!.label;
}

/** The columns to write as values, because they hold no link that is written as a label. */
export function valueSlots({ entity, parents }: Item, { shapes }: Workspace): Slot[] {
  const linked = parents.filter(isByLabel).flatMap(({ columns }) => columns);
  return shapes.slotsOf(entity).filter(({ column }) => !linked.some(({ index }) => index === column.index));
}

export function isLeftOut(
  item: Item,
  { column, fallback, isAutomatic, isHooked }: Slot,
  { options, marksRecords }: Workspace,
): boolean {
  if (column.isPrimary) return column.generated !== undefined && !options.ids && !item.keepsKey;
  if (isAutomatic) return !options.timestamps;
  const isDefault = fallback !== undefined && isSame(column, fallback, item.clean[column.index]);
  if (marksRecords && mayBeCounter(column) && item.clean[column.index] !== null) return false;
  return isDefault && !isHooked && (!options.defaults || column.isForeignKey);
}

export function valueOf(item: Item, { column, isHooked }: Slot, workspace: Workspace): unknown {
  const { entity, masks, clean } = item;
  // A mask goes through the hooks, so that "masked" is the password that works.
  if (masks?.has(column)) {
    workspace.masked.add(`${entity.name}.${column.path}`);
    return masks.get(column);
  }
  const sharesName = column.isForeignKey && entity.relations.some(({ path }) => path === column.path);
  return spell(column, clean[column.index] as ExactValue, isHooked || (sharesName && clean[column.index] !== null));
}

/** Decides what to write for a foreign key with no relation, and for a link whose parent is ignored or missing. */
export function settleUnlabelledLinks(item: Item, workspace: Workspace): void {
  for (const { relation, item: parent, isBare, typeColumn } of item.parents) {
    const { from, to } = relation.join;
    const subject = `${item.entity.name}.${relation.path}`;
    // Any other column that is referred to is written as a value, and a stand-in for it is shared.
    if (parent && isBare && to.columns.some(({ generated, isForeignKey }) => generated ?? isForeignKey)) {
      const key = parent.fixture && workspace.catalog.keys.valuesOf(parent.fixture, to);
      if (key)
        from.columns.forEach((column, pair) =>
          item.set(column, exactValueOfStored(column, key[to.columns[pair]!.index])),
        );
      else parent.keepsKey = true;
    }
    if (parent || !from.isFilledIn(item.row)) continue;
    const isIgnored = workspace.isIgnored(relation.target);
    const emptied = isIgnored && !typeColumn ? from.columns.filter(({ isNullable }) => isNullable) : [];
    for (const column of emptied) item.set(column, null);
    const reason = isIgnored ? `${relation.target.name} is ignored` : 'the row that it refers to is missing';
    workspace.notes.add(
      `${subject} is ${emptied.length > 0 ? 'left empty' : 'written as a bare key'}, because ${reason}.`,
    );
  }
}
