import type { Fixture } from '../catalog/fixture';
import type { Entity } from '../model/entity';
import type { Relation } from '../model/relation';
import { RecordEditor } from './files/record-editor';
import { fieldsOf, isByLabel, settleUnlabelledLinks } from './records/fields-of';
import { markHookedColumns } from './records/hooked-columns';
import { Lists, statedKeyFor } from './records/lists';
import { Namer } from './records/namer';
import { inSteadyOrder } from './records/order';
import { hide } from './privacy/hide';
import { hasSideEffects } from './records/trigger-kept';
import { matchLookAlikes } from './rows/look-alikes';
import { sealSets } from './sets';
import { Updater } from './records/updater';
import { verify, type Written } from './records/verify';
import type { Graph, Item } from './rows/graph';
import { type Database, KnownRows } from './rows/known-rows';
import { Origins } from './rows/origins';
import { Workspace } from './workspace';

/** What else a tool knows about the rows that it found. */
export interface Findings {
  /** Fixtures whose rows were deleted. */
  readonly deleted?: ReadonlySet<Fixture>;
  /** Records from an earlier run. Those that no row stands for any more are removed, unless another needs them. */
  readonly earlier?: ReadonlySet<Fixture>;
  /** Many-to-many links that were taken away. */
  readonly unlinked?: readonly (readonly [Fixture, Relation, Fixture])[];
  /** Whether the keys of the rows differ from run to run. */
  readonly hasTemporaryKeys?: boolean;
}

interface Edited {
  readonly written: readonly Written[];
  readonly leaving: ReadonlySet<Fixture>;
  readonly applied: Promise<void>;
}

/** Names rows and writes them, for every tool. */
export class Writer {
  readonly knownRows: KnownRows;
  readonly origins: Origins;

  /** Rows that came from the files themselves need no writer that `sanitizes`. */
  constructor(
    private readonly workspace: Workspace,
    private readonly database: Database,
    private readonly sanitizes = true,
  ) {
    this.origins = new Origins(workspace);
    this.knownRows = new KnownRows(workspace, this.origins, database);
  }

  /** Throws for what is wrong with the `capture` option. */
  checkOptions(): void {
    void this.workspace.policy;
    new Namer(this.workspace, new Set(), () => []);
  }

  /** Makes the changes in the workspace. Afterwards each item has its label, and `fixture` if it had a record. */
  async write(graph: Graph, findings: Findings): Promise<void> {
    const old = this.workspace.catalog;
    const { written, leaving, applied } = await this.edit(graph, findings);
    await applied;
    verify(this.workspace, old, written, (fixture) => (leaving.has(fixture) ? undefined : fixture.label));
  }

  /** It ends before the new text is read back, which frees the edits at the moment when most memory is needed. */
  private async edit(graph: Graph, findings: Findings): Promise<Edited> {
    const { workspace, knownRows } = this;
    const {
      deleted = new Set<Fixture>(),
      earlier = new Set<Fixture>(),
      unlinked = [],
      hasTemporaryKeys = false,
    } = findings;
    const old = workspace.catalog;
    const items = inSteadyOrder(graph.items, hasTemporaryKeys);
    for (const { lists } of items)
      lists?.forEach((listed, relation) => lists.set(relation, inSteadyOrder([...new Set(listed)], hasTemporaryKeys)));
    knownRows.throughParents(items);
    if (!hasTemporaryKeys) matchLookAlikes(items, earlier, workspace, this.origins);
    workspace.marksRecords = hasSideEffects(workspace);
    const found = new Set(items.map(({ fixture }) => fixture));
    const leaving = new Set([...deleted, ...[...earlier].filter((fixture) => !found.has(fixture))]);
    const editor = new RecordEditor(workspace);
    await this.name(items, findings, leaving, editor);
    await markHookedColumns(items, workspace);

    const lists = new Lists(workspace, editor);
    const written = items.flatMap((item) => this.writeItem(item, editor, lists) ?? []);
    for (const [owner, relation, target] of unlinked) lists.drop(owner, relation, target);
    for (const { fixture } of items) if (fixture) leaving.delete(fixture);
    this.spare(leaving, deleted, items);
    for (const fixture of leaving) {
      if (!old.registry.implied.has(fixture)) editor.remove(fixture);
      workspace.removed.push(fixture.name);
    }
    lists.write(leaving);

    if (!hasTemporaryKeys) for (const fixture of leaving) this.origins.retire(fixture);
    this.saveOrigins(items, leaving);
    if (this.sanitizes) sealSets(workspace, this.origins);
    return { written, leaving, applied: editor.apply() };
  }

  private async name(
    items: readonly Item[],
    findings: Findings,
    leaving: Set<Fixture>,
    editor: RecordEditor,
  ): Promise<void> {
    const { workspace, origins } = this;
    const { hasTemporaryKeys = false } = findings;
    const counts = new Map<Entity, number>();
    for (const item of items) {
      const { entity, fixture, name } = item;
      if (hasTemporaryKeys)
        item.serial = String(counts.set(entity.root, (counts.get(entity.root) ?? 0) + 1).get(entity.root));
      if (!fixture) continue;
      item.label = fixture.label;
      if (findings.earlier?.has(fixture)) item.following = 'exact';
      item.isCopy = item.following === 'exact' || !this.database.isOwn;
      if (name !== undefined && name !== fixture.label)
        workspace.notes.add(`The row called "${name}" is ${fixture.name} already, and keeps that label.`);
    }
    const kept = items.flatMap(({ fixture, following }) => (fixture && following === 'kept' ? [fixture.name] : []));
    if (kept.length > 0) {
      const names = kept.slice(0, 5).join(', ') + (kept.length > 5 ? ` and ${kept.length - 5} more` : '');
      workspace.notes.add(`Taken for the rows that have their unique values, and left as they are: ${names}.`);
    }
    if (this.sanitizes) hide(items, workspace, { origins, leaving, hasTemporaryKeys });
    for (const item of items) settleUnlabelledLinks(item, workspace);
    const reserved = (entity: Entity): readonly string[] => editor.homes.of(entity).labels;
    const namer = new Namer(workspace, leaving, reserved, hasTemporaryKeys ? undefined : origins);
    if (workspace.location.isElsewhere) await this.keepLabels(items, namer);
    namer.name(items);
  }

  /** A row that is a fixture has the same label and key in files that are written elsewhere. */
  private async keepLabels(items: readonly Item[], namer: Namer): Promise<void> {
    const project = await Workspace.open(this.workspace.internals, {});
    const { knownRows } = new Writer(project, this.database);
    for (const item of items) {
      const entity = project.model.names.ofTarget(item.entity.name);
      const fixture = item.fixture ? undefined : knownRows.of(entity, item.row)?.fixture;
      if (!fixture) continue;
      item.keepsKey ||= fixture.statedKeys.some(({ field }) => field.kind === 'column' && field.column.isPrimary);
      namer.keep(item, fixture.label);
    }
  }

  private writeItem(item: Item, editor: RecordEditor, lists: Lists): Written | undefined {
    const { workspace } = this;
    const { entity, fixture, label } = item;
    let written: Written | undefined;
    if (!fixture) {
      editor.append(entity, label, fieldsOf(item, workspace, editor.homes.of(entity).defaulted));
      workspace.added.push(`${workspace.model.names.prefixOf(entity)}__${label}`);
      written = { item, parents: item.parents.filter(isByLabel) };
    } else if (item.following !== 'kept') {
      const updater = new Updater(item, workspace, editor, lists);
      updater.run();
      written = updater.written;
    }
    for (const [relation, listed] of (fixture && item.lists) ?? []) {
      const known = lists.targetsOf(fixture!, relation);
      for (const each of listed) {
        if (!each.fixture || !known.has(each.fixture)) lists.add(fixture!, relation, each.label, !relation.onward);
      }
    }
    // A parent that lists its children gets the new one too. It may have a list for each class of their table.
    for (const { relation, item: parent } of written?.parents ?? []) {
      const owner = parent!.fixture;
      for (const list of owner?.entity.relations ?? []) {
        const holdsIt =
          list.kind !== 'belongs-to' && list.inverse?.path === relation.path && list.target.includes(entity);
        if (holdsIt && statedKeyFor(owner!, list.path)) lists.add(owner!, list, label, true);
      }
    }
    return written;
  }

  /** A record from an earlier run stays while a record that this run does not touch refers to it. */
  private spare(leaving: Set<Fixture>, deleted: ReadonlySet<Fixture>, items: readonly Item[]): void {
    const { catalog, notes } = this.workspace;
    if (leaving.size === 0) return;
    const followed = new Set(items.flatMap(({ fixture, following }) => (following === 'exact' ? [fixture] : [])));
    const staying = catalog.registry.all.filter((fixture) => !leaving.has(fixture) && !followed.has(fixture));
    for (const fixture of staying) {
      for (const target of catalog.contentOf(fixture).links.flatMap(({ targets }) => targets)) {
        if (deleted.has(target) || !leaving.delete(target)) continue;
        notes.add(`${target.name} stays, because ${fixture.name} refers to it.`);
        staying.push(target);
      }
    }
  }

  private saveOrigins(items: readonly Item[], leaving: ReadonlySet<Fixture>): void {
    const { origins, database } = this;
    const fresh = items.filter(({ fixture, isSuccessor, hasNewOrigin }) => !fixture || isSuccessor || hasNewOrigin);
    const moved = new Set(fresh.map(({ fixture }) => fixture));
    // What another machine's key has sealed stays, so that each of them keeps knowing its rows.
    const isStale = (fixture: Fixture): boolean => moved.has(fixture) && !origins.isSealedElsewhere(fixture);
    origins.rewrite((fixture) => (leaving.has(fixture) || isStale(fixture) ? undefined : fixture.label));
    if (database.id !== undefined) for (const item of fresh) origins.note(database.id, item);
    origins.save();
  }
}
