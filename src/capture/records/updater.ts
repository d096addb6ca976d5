import { isDeepStrictEqual } from 'node:util';
import type { Assignment, Fixture, StatedKey } from '../../catalog/fixture';
import { CAPTURED_KEY, isCaptured } from '../../catalog/records/captured-key';
import { type Column, SqlExpression } from '../../model/column';
import { attempt } from '../attempt';
import type { RecordEditor } from '../files/record-editor';
import { isNotEditable } from '../files/record-finder';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import { isSame } from '../../load/recognise/same-value';
import type { Item, Parent } from '../rows/graph';
import type { Workspace } from '../workspace';
import { isByLabel, isLeftOut, referenceTo, valueOf, valueSlots } from './fields-of';
import { type Lists, statedKeyFor } from './lists';
import type { Slot } from './shapes';
import { entityValue, statesCell } from './spell';
import { mayBeCounter } from './trigger-kept';
import type { Written } from './verify';

/** Brings the record of a row that is a fixture in step with that row. */
export class Updater {
  readonly written: Written & { readonly columns: Column[] };
  private readonly fixture: Fixture;

  constructor(
    private readonly item: Item,
    private readonly workspace: Workspace,
    private readonly editor: RecordEditor,
    private readonly lists: Lists,
  ) {
    this.fixture = item.fixture!;
    this.written = { item, columns: [], parents: [] };
  }

  run(): void {
    const { item, fixture, workspace, lists } = this;
    const unlinked = item.parents.filter((parent) => !isByLabel(parent) && this.edit(() => this.unlink(parent)));
    const isSettled = (column: Column): boolean =>
      unlinked.some(({ columns }) => columns.some(({ index }) => index === column.index));
    for (const slot of valueSlots(item, workspace)) {
      if (isSettled(slot.column) || !this.differs(slot)) continue;
      const { column } = slot;
      const statedKey = this.statedKeyOf(column);
      const value = valueOf(item, slot, workspace);
      if (this.edit(() => (this.editor.set(fixture, statedKey, column.path, value), true)))
        this.written.columns.push(column);
    }
    if (this.needsMark()) this.edit(() => (this.editor.set(fixture, undefined, CAPTURED_KEY, true), true));
    for (const parent of item.parents)
      if (isByLabel(parent) && this.edit(() => this.link(parent))) this.written.parents.push(parent);

    for (const { relation, targets } of item.following === 'exact' ? workspace.catalog.contentOf(fixture).links : []) {
      const listed = item.lists?.get(relation) ?? (item.isSuccessor ? [] : undefined);
      // A recording notes only the links that are new.
      if (!relation.onward || !listed || item.before) continue;
      const staying = new Set(listed.map((each) => each.fixture));
      for (const target of targets) if (!staying.has(target)) lists.drop(fixture, relation, target);
    }
  }

  /** A person's record may state a balance to start from, so it is marked only once its numbers are the row's. */
  private needsMark(): boolean {
    const { item, fixture, workspace, written } = this;
    if (!workspace.marksRecords || isCaptured(fixture)) return false;
    const counters = workspace.catalog.contentOf(fixture).assignments.filter(({ column }) => mayBeCounter(column));
    const isInStep = (stated: Assignment): boolean =>
      written.columns.some(({ index }) => index === stated.column.index) ||
      statesCell(stated, item.clean[stated.column.index] as ExactValue);
    const hasNumbers = written.columns.some(mayBeCounter) || (item.following === 'exact' && counters.length > 0);
    return hasNumbers && counters.every(isInStep);
  }

  /** Without a row from before to compare with, a template may just give another value each time. */
  private edit(work: () => boolean): boolean {
    const { item, workspace } = this;
    try {
      const hasChanged = work();
      if (hasChanged) workspace.updated.add(this.fixture.name);
      return hasChanged;
    } catch (error) {
      if (item.before || item.following === 'exact' || !isNotEditable(error)) throw error;
      workspace.notes.add(error.message.split('\n')[0]!);
      return false;
    }
  }

  private differs(slot: Slot): boolean {
    const { item, workspace, fixture } = this;
    const { column, isAutomatic, isHooked, fallback } = slot;
    const { row, clean, before, following } = item;
    const { index } = column;
    if (before && isSame(column, before[index], row[index])) return false;
    if (
      (column.isPrimary && !item.isSuccessor) ||
      ((column.isPrimary || isAutomatic) && isLeftOut(item, slot, workspace))
    )
      return false;
    const stated = workspace.catalog.contentOf(fixture).assignments.find((each) => each.column.index === index);
    const isCertain = before !== undefined || following === 'exact';
    if (!stated) {
      if (before) return true;
      // The foreign key of a link that stays as it is must not be written as a plain column.
      if (this.isLinked(column) || isLeftOut(item, slot, workspace)) return false;
      if (!isCertain && mayBeCounter(column) && isSame(column, fallback, clean[index]) && !workspace.options.defaults)
        return false;
      return isCertain || (!isHooked && (fallback !== undefined || isAutomatic));
    }
    const isHidden = item.isCopy && !isSame(column, row[index], clean[index]);
    if (isHidden && statesCell(stated, row[index] as ExactValue)) return true;
    const mask = item.masks?.get(column);
    if (mask !== undefined && (isSame(column, stated.stored, clean[index]) || isDeepStrictEqual(mask, stated.value))) {
      if (before)
        workspace.notes.add(`${fixture.name}.${column.path} has changed, but it is masked, so it stays as it is.`);
      return false;
    }
    const isStoredAsStated =
      !(stated.stored instanceof SqlExpression) && (!isHooked || stated.isPinned) && isSteady(stated);
    if (isStoredAsStated && [row, clean].some((each) => isSame(column, stated.stored, each[index]))) return false;
    if (
      !isStoredAsStated &&
      !isHooked &&
      isDeepStrictEqual(stated.value, attempt(() => entityValue(column, row[index] as ExactValue)) ?? NaN)
    )
      return false;
    return isCertain ? !this.isSameSql(stated, slot) : isStoredAsStated;
  }

  private isSameSql({ stored }: Assignment, slot: Slot): boolean {
    return (
      stored instanceof SqlExpression &&
      (valueOf(this.item, slot, this.workspace) as { value?: unknown } | null)?.value === stored.sql
    );
  }

  /** Takes away a link that is now empty or leads to no record. Its columns are then written as values, unless NULL. */
  private unlink(parent: Parent): boolean {
    const { fixture, item, editor } = this;
    const { path, join } = parent.relation;
    if (
      parent.isBare ||
      !this.linkAt(path)?.targets[0] ||
      (!item.before && join.from.isFilledIn(item.row) && !parent.typeColumn)
    )
      return false;
    const statedKey = statedKeyFor(fixture, path);
    const isEmpty = parent.columns.every(({ index }) => item.clean[index] === null);
    if (statedKey && isEmpty) editor.set(fixture, statedKey, path, null);
    else if (statedKey) editor.unset(fixture, statedKey);
    this.lists.release(fixture, path);
    if (!isEmpty) this.workspace.updated.add(fixture.name);
    return isEmpty && parent.columns.every((column) => !this.statedKeyOf(column));
  }

  private link(parent: Parent): boolean {
    const { fixture, item, editor } = this;
    const { path } = parent.relation;
    const current = this.linkAt(path)?.targets[0];
    if (current && current === parent.item!.fixture) return false;
    const raw = parent.columns.flatMap((column) =>
      column.isPrimary && !item.isSuccessor ? [] : (this.statedKeyOf(column) ?? []),
    );
    editor.set(fixture, statedKeyFor(fixture, path), path, referenceTo(item, parent));
    for (const statedKey of raw) if (!statedKey.isDefault) editor.unset(fixture, statedKey);
    this.lists.release(fixture, path);
    return true;
  }

  private linkAt(path: string): { targets: readonly Fixture[] } | undefined {
    return this.workspace.catalog.contentOf(this.fixture).links.find(({ relation }) => relation.path === path);
  }

  private isLinked({ index }: Column): boolean {
    const { links } = this.workspace.catalog.contentOf(this.fixture);
    return links.some(
      ({ relation: { kind, join } }) =>
        kind === 'belongs-to' && join.from.columns.some((column) => column.index === index),
    );
  }

  private statedKeyOf({ index, path }: Column): StatedKey | undefined {
    return this.fixture.statedKeys.find(({ field }) =>
      field.kind === 'column' ? field.column.index === index : field.path === path,
    );
  }
}

/** A transformer that salts or encrypts stores another value each time. */
function isSteady({ column, value, stored, isPinned }: Assignment): boolean {
  return (
    isPinned ||
    column.transformers.length === 0 ||
    isSame(
      column,
      attempt(() => column.toDatabase(value)),
      stored,
    )
  );
}
