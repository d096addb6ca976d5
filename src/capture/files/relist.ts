import type { Fixture, StatedKey } from '../../catalog/fixture';
import { joinRecordOf } from '../../catalog/links/join-records';
import { referencesOrNone } from '../../catalog/links/references';
import { isToMany } from '../../model/relation';
import type { RecordEditor } from './record-editor';
import { refuse } from './record-finder';

interface Relisting {
  /** A target's label, or `undefined` to take it out. A list through a join entity gives the join record too. */
  readonly labelOf: (target: Fixture, join?: Fixture) => string | undefined;
  readonly added?: readonly string[];
  /** The fixtures that are being removed. */
  readonly gone?: ReadonlySet<Fixture>;
  /** Whether the owner gets another label, so that `$LABEL` must be written out. */
  readonly isRenamed?: boolean;
}

/** Changes the labels under a relation's key one by one, so that comments and inline records among them stay. */
export function relist(editor: RecordEditor, fixture: Fixture, statedKey: StatedKey, relisting: Relisting): void {
  const { registry } = editor.workspace.catalog;
  const { field, entry } = statedKey;
  const { added = [], gone, isRenamed } = relisting;
  if (field.kind !== 'relation' && field.kind !== 'through') return;
  const { target } = field.kind === 'relation' ? field.relation : field.through.far;
  const targetsOf = (typed: string): Fixture[] => {
    const reference = { text: typed.replaceAll('$LABEL', () => fixture.label), place: entry };
    return registry.targetsOrNone(fixture, target, reference, true);
  };
  const labelOf = (each: Fixture): string | undefined =>
    relisting.labelOf(
      each,
      field.kind === 'through' ? joinRecordOf(field.through, fixture, each, registry)[0] : undefined,
    );

  const own = editor.finder.ownKey(fixture, statedKey);
  if (!own || (own.part.kind !== 'list' && own.part.kind !== 'map')) {
    const old = referencesOrNone(fixture, entry, true).flatMap(({ text }) => targetsOf(text));
    const labels = [...old.flatMap((each) => labelOf(each) ?? []), ...added];
    const isList = field.kind === 'through' || isToMany(field.relation);
    return editor.set(
      fixture,
      statedKey,
      field.kind === 'through' ? entry.key : field.path,
      isList ? labels : (labels.at(-1) ?? null),
    );
  }
  const { file, part: list } = own;
  refuse(fixture, field.path, file.obstacleInside(list), entry);
  const parts = list.children.flatMap((child) =>
    list.kind === 'list' && child.kind === 'map' ? child.children : [child],
  );
  const reached = new Set<Fixture>();
  for (const part of parts) {
    const typed = part.key ?? part.text ?? '';
    const [old] = targetsOf(typed);
    if (!old) continue;
    reached.add(old);
    const label = labelOf(old);
    if (label === old.label && !(isRenamed && typed.includes('$LABEL'))) continue;
    const wouldBeLost = part.children.length > 0 && label === undefined && !gone?.has(old);
    refuse(fixture, field.path, wouldBeLost ? `${old.name} is written inside it` : undefined, entry);
    if (label === undefined)
      file.edits.remove(part.parent !== list && part.parent!.children.length === 1 ? part.parent! : part);
    else if (part.key === undefined) file.edits.set(part, label);
    else file.edits.rename(part, label);
  }
  const hidden = referencesOrNone(fixture, entry, true)
    .flatMap(({ text }) => targetsOf(text))
    .find((each) => !reached.has(each) && labelOf(each) !== each.label);
  refuse(fixture, field.path, hidden && `a template or an anchor puts ${hidden.name} in it`, entry);
  for (const label of added)
    file.edits.add(list, list.kind === 'map' ? label : undefined, list.kind === 'map' ? {} : label);
}
