import { isDeepStrictEqual } from 'node:util';
import type { EntityManager } from 'typeorm';
import type { Fixture } from '../../catalog/fixture';
import { FixtureError, messageOf, withHints } from '../../support/errors';
import { cascadesInsert } from '../../model/cascade';
import type { Instance } from '../../model/metadata';
import type { Relation } from '../../model/relation';
import type { Values } from '../../model/table';
import { type LoadContext, selectOn } from '../load-context';
import { parentOf, wayTo } from '../../plan/plan';
import { isPlainObject } from '../../support/plain-object';
import { type Draft, hookFailure } from './draft';
import type { Outbox } from './outbox';

/** Runs the completions of one load. It also saves the related objects that they add, which are not fixtures. */
export class Completer {
  private readonly byFixture = new Map<Fixture, Draft>();
  private readonly instances = new Set<unknown>();
  private readonly completed: Draft[] = [];
  /** The keys that completions have given in this load. A row at one of them is not from an earlier process. */
  private readonly takenKeys = new Set<string>();

  constructor(
    drafts: readonly Draft[],
    private readonly outbox: Outbox,
    private readonly context: LoadContext,
  ) {
    for (const draft of drafts) {
      this.byFixture.set(draft.step.fixture, draft);
      this.instances.add(draft.instance);
    }
  }

  /** Completes a draft's instance, before its insert hooks. The draft is saved afterwards if its row has turned up. */
  async complete(draft: Draft): Promise<void> {
    const { step, entity } = draft;
    const instance = draft.instance!;
    const completion = step.fixture.completion!;
    const waits = step.edges.some(({ targets }) =>
      targets.some((each) => this.draftOf(each.fixture).state === 'pending'),
    );
    if (completion.takesAnyKey) await this.outbox.beforeQuery();
    else if (waits) await this.outbox.send();
    const known = step.content.key ?? draft.values;
    const keyColumns = entity.table.key.columns.filter(({ index }) => known[index] !== undefined);
    const reserved = keyColumns.map(({ property }) => property?.read(instance));
    const redirectLinks = this.watchParentKeys(draft);
    try {
      await completion.complete(step.fixture, step.content, instance, (other) => this.draftOf(other).instance!);
    } catch (error) {
      throw error instanceof FixtureError ? withHints(error, wayTo(step)) : hookFailure(step, 'A setter', error);
    }
    redirectLinks();
    const changed = keyColumns.filter(({ property }, position) => {
      const chosen = property?.read(instance);
      return chosen != null && !isDeepStrictEqual(chosen, reserved[position]);
    });
    for (const column of changed) draft.values[column.index] = column.toDatabase(column.property!.read(instance));
    const earlier = changed.length > 0 && (await this.rowAt(Object.assign([...known], draft.values), draft));
    if (earlier) return draft.keep(earlier);
    for (const relation of entity.relations) {
      if (relation.kind !== 'belongs-to') continue;
      const parent = relation.property!.read(instance);
      const [linked] = step.edges.find((edge) => edge.relation.path === relation.path)?.targets ?? [];
      if (linked && parent !== this.draftOf(linked.fixture).instance) (draft.overridden ??= []).push(relation);
      if (this.isUnsaved(parent, draft, relation))
        relation.property!.write(
          instance,
          await this.saving(draft, relation, (manager) => save(manager, relation, parent)),
        );
    }
    this.completed.push(draft);
  }

  /** Makes each list in the database what the completion left on the instance. Runs when all drafts have rows. */
  async finish(): Promise<void> {
    for (const draft of this.completed) {
      for (const relation of draft.entity.relations) {
        const held = relation.kind === 'belongs-to' ? [] : [relation.property!.read(draft.instance!) ?? []].flat();
        const edge = draft.step.edges.find((each) => each.relation.path === relation.path);
        const stated = relation.kind === 'belongs-to' ? [] : (edge?.targets ?? []);
        const linked = stated.map(({ fixture }) => this.draftOf(fixture).instance!);
        const added = held.filter((item) => !linked.includes(item as Instance));
        const removed = linked.filter((item) => !held.includes(item));
        if (added.length + removed.length > 0)
          await this.saving(draft, relation, (manager) => this.relink(manager, draft, relation, added, removed));
      }
    }
  }

  /** The row that an earlier process saved under the key that the completion gives. */
  private async rowAt(key: Values, { table, step }: Draft): Promise<Values | undefined> {
    if (!table.key.isFilledIn(key) || step.fixture.origin !== 'record') return undefined;
    const [[row] = []] = await selectOn(this.context)([{ lookup: table.key, rows: [key] }]);
    const isOwn =
      row && !this.context.ledger.ownerOf(table, row) && !this.takenKeys.has(table.name + table.key.textOf(row));
    this.takenKeys.add(table.name + table.key.textOf(key));
    return isOwn ? row : undefined;
  }

  /**
   * To set the key of a related entity is to link to another row, as it is for `save()`. The function that this gives
   * moves such a key to a stand-in, because other records share the entity.
   */
  private watchParentKeys({ step, instance }: Draft): () => void {
    const watched = step.edges.flatMap((edge) => {
      const parent = edge.relation.property && parentOf(edge) && this.draftOf(parentOf(edge)!.fixture).instance;
      if (!parent || parent === instance) return [];
      const keys = edge.relation.join.to.columns.flatMap(({ property }) => property ?? []);
      return { property: edge.relation.property, parent, keys, before: keys.map((key) => key.read(parent)) };
    });
    return () => {
      for (const { property, parent, keys, before } of watched) {
        if (keys.every((key, position) => key.read(parent) === before[position])) continue;
        const standIn = {};
        keys.forEach((key, position) => {
          key.write(standIn, key.read(parent));
          key.write(parent, before[position]);
        });
        this.instances.add(standIn);
        if (property.read(instance!) === parent) property.write(instance!, standIn);
      }
    };
  }

  private async relink(
    manager: EntityManager,
    draft: Draft,
    relation: Relation,
    added: unknown[],
    removed: unknown[],
  ): Promise<void> {
    const { kind, path, target, inverse } = relation;
    const saved: unknown[] = [];
    for (const item of added) {
      if (!this.isUnsaved(item, draft, relation)) saved.push(item);
      else saved.push(await save(manager, relation, item, kind === 'many-to-many' ? undefined : draft.instance));
    }
    const builder = manager.createQueryBuilder();
    if (kind === 'many-to-many')
      return builder.relation(draft.entity.target, path).of(draft.instance).addAndRemove(saved, removed);
    const owning = (item: unknown): ReturnType<typeof builder.relation> =>
      manager.createQueryBuilder().relation(target.target, inverse!.path).of(item);
    for (const item of removed) await owning(item).set(null);
    for (const item of saved) await owning(item).set(draft.instance);
  }

  /** An object with a key names a row that exists, unless the relation cascades. */
  private isUnsaved(item: unknown, { entity }: Draft, relation: Relation): item is Instance {
    if (typeof item !== 'object' || item === null || this.instances.has(item)) return false;
    const { key } = relation.target.table;
    return cascadesInsert(entity, relation) || !key.isFilledIn(relation.target.valuesOf(item as Instance, key.columns));
  }

  private async saving<T>(
    { step }: Draft,
    { path }: Relation,
    work: (manager: EntityManager) => Promise<T>,
  ): Promise<T> {
    await this.outbox.beforeQuery();
    const { manager } = await this.context.session.runner();
    try {
      return await work(manager);
    } catch (error) {
      const { fixture } = step;
      const summary = `Saving ${fixture.name}.${path} failed: ${messageOf(error)}`;
      throw fixture.error('DATABASE_ERROR', summary, fixture.place, [wayTo(step)], error);
    }
  }

  private draftOf(fixture: Fixture): Draft {
    return this.byFixture.get(fixture)!;
  }
}

function save(
  manager: EntityManager,
  { target, inverse }: Relation,
  item: Instance,
  owner?: Instance,
): Promise<Instance> {
  const instance = isPlainObject(item) ? Object.assign(target.newInstance(), item) : item;
  if (owner) {
    // The owner's key is enough, and keeps a cascade from saving the owner again.
    const reference = {};
    for (const { property } of inverse!.join.to.columns) property?.write(reference, property.read(owner));
    inverse!.property!.write(instance, reference);
  }
  return manager.save(target.target, instance, { transaction: false });
}
