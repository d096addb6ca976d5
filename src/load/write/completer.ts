import type { EntityManager } from 'typeorm';
import type { Fixture } from '../../catalog/fixture';
import type { Session } from '../../dialect/contracts/session';
import { FixtureError, messageOf, withHints } from '../../support/errors';
import { cascadesInsert } from '../../model/cascade';
import type { Instance } from '../../model/metadata';
import type { Relation } from '../../model/relation';
import { wayTo } from '../../plan/plan';
import { isPlainObject } from '../../support/plain-object';
import { type Draft, hookFailure } from './draft';
import type { Outbox } from './outbox';

/** Runs the completions of one load. It also saves the related objects that they add, which are not fixtures. */
export class Completer {
  private readonly byFixture = new Map<Fixture, Draft>();
  private readonly instances = new Set<unknown>();
  private readonly completed: Draft[] = [];

  constructor(
    drafts: readonly Draft[],
    private readonly outbox: Outbox,
    private readonly session: Session,
  ) {
    for (const draft of drafts) {
      this.byFixture.set(draft.step.fixture, draft);
      this.instances.add(draft.instance);
    }
  }

  /** Completes a draft's instance, before its insert hooks. */
  async complete(draft: Draft): Promise<void> {
    const { step, entity } = draft;
    const instance = draft.instance!;
    const completion = step.fixture.completion!;
    const waits = step.edges.some(({ targets }) =>
      targets.some((each) => this.draftOf(each.fixture).state === 'pending'),
    );
    if (completion.takesAnyKey) await this.outbox.beforeQuery();
    else if (waits) await this.outbox.send();
    const keyColumns = entity.table.key.columns.filter(({ index }) => draft.values[index] !== undefined);
    const reserved = keyColumns.map(({ property }) => property?.read(instance));
    try {
      await completion.complete(step.fixture, step.content, instance, (other) => this.draftOf(other).instance!);
    } catch (error) {
      throw error instanceof FixtureError ? withHints(error, wayTo(step)) : hookFailure(step, 'A setter', error);
    }
    keyColumns.forEach((column, position) => {
      const chosen = column.property?.read(instance);
      if (chosen != null && chosen !== reserved[position]) draft.values[column.index] = column.toDatabase(chosen);
    });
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
    const { manager } = await this.session.runner();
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
