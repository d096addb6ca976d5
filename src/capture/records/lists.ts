import type { Fixture, StatedKey } from '../../catalog/fixture';
import { isToMany, type Relation } from '../../model/relation';
import type { RecordEditor } from '../files/record-editor';
import { isNotEditable } from '../files/record-finder';
import { relist } from '../files/relist';
import type { Workspace } from '../workspace';

interface Change {
  readonly relation: Relation;
  readonly dropped: Set<Fixture>;
  readonly added: Set<string>;
  /** Whether the other side states these links too, so that the files are right without the change. */
  isOptional: boolean;
}

/** The key with which a fixture states a relation, directly or through a join entity. */
export function statedKeyFor({ statedKeys }: Fixture, path: string): StatedKey | undefined {
  return statedKeys.find(({ field }) =>
    field.kind === 'through' ? field.through.list.path === path : field.kind !== 'column' && field.path === path,
  );
}

/** Gathers the changes to the has-one, has-many and many-to-many keys of records, and makes each once. */
export class Lists {
  private readonly changes = new Map<Fixture, Map<string, Change>>();
  private readonly listed = new Map<object, Set<Fixture>>();

  constructor(
    private readonly workspace: Workspace,
    private readonly editor: RecordEditor,
  ) {}

  targetsOf(owner: Fixture, { path }: Relation): ReadonlySet<Fixture> {
    const link = this.workspace.catalog.contentOf(owner).links.find(({ relation }) => relation.path === path);
    if (link && !this.listed.has(link)) this.listed.set(link, new Set(link.targets));
    return (link && this.listed.get(link)) ?? new Set();
  }

  add(owner: Fixture, relation: Relation, label: string, isOptional: boolean): void {
    const change = this.changeOf(owner, relation);
    change.added.add(label);
    change.isOptional &&= isOptional;
  }

  drop(owner: Fixture, relation: Relation, target: Fixture): void {
    if (!this.targetsOf(owner, relation).has(target)) return;
    const change = this.changeOf(owner, relation);
    change.dropped.add(target);
    change.isOptional = false;
  }

  /** Takes a fixture out of the list of whoever states one of its belongs-to links from the other side. */
  release(child: Fixture, path: string): void {
    for (const { relation, by } of child.impliedParents ?? []) {
      if (relation.path !== path) continue;
      const lists = this.workspace.catalog.contentOf(by).links.filter((link) => link.relation.inverse?.path === path);
      for (const list of lists) this.drop(by, list.relation, child);
    }
  }

  /** `gone` are the fixtures that are being removed. */
  write(gone: ReadonlySet<Fixture>): void {
    const { catalog, updated, notes } = this.workspace;
    for (const owner of gone.size > 0 ? catalog.registry.all : []) {
      for (const { relation, targets } of catalog.contentOf(owner).links) {
        if (relation.kind === 'belongs-to') continue;
        for (const target of targets) if (gone.has(target)) this.drop(owner, relation, target);
      }
    }
    for (const [owner, changes] of this.changes) {
      for (const { relation, dropped, added, isOptional } of gone.has(owner) ? [] : changes.values()) {
        const statedKey = statedKeyFor(owner, relation.path);
        const labels = statedKey?.field.kind === 'through' ? [] : [...added];
        const labelOf = (target: Fixture, join?: Fixture): string | undefined =>
          dropped.has(join ?? target) ? undefined : target.label;
        if (labels.length + dropped.size === 0) continue;
        try {
          if (statedKey) relist(this.editor, owner, statedKey, { labelOf, added: labels, gone });
          else this.editor.set(owner, undefined, relation.path, isToMany(relation) ? labels : labels[0]);
          updated.add(owner.name);
        } catch (error) {
          if (!isOptional || !isNotEditable(error)) throw error;
          notes.add(error.message.split('\n')[0]!);
        }
      }
    }
  }

  private changeOf(owner: Fixture, relation: Relation): Change {
    const changes = this.changes.get(owner) ?? new Map<string, Change>();
    if (!changes.has(relation.path))
      changes.set(relation.path, { relation, dropped: new Set(), added: new Set(), isOptional: true });
    this.changes.set(owner, changes);
    return changes.get(relation.path)!;
  }
}
