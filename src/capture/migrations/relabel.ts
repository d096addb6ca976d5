import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import type { Node } from '../../read/node';
import { RecordEditor } from '../files/record-editor';
import { relist } from '../files/relist';
import { referenceTo, valueOf } from '../records/fields-of';
import { markHookedColumns } from '../records/hooked-columns';
import { Namer } from '../records/namer';
import { refusal, verify } from '../records/verify';
import type { Item } from '../rows/graph';
import { Origins } from '../rows/origins';
import { manifestOf } from '../sets';
import type { Workspace } from '../workspace';

/**
 * Gives records the labels that `capture.labels` makes of their rows, and changes the references to them. `items`
 * are the rows of all fixtures. Gives the new names by the old.
 */
export async function relabel(workspace: Workspace, items: readonly Item[]): Promise<Record<string, string>> {
  const old = workspace.catalog;
  const editor = new RecordEditor(workspace);
  const rows = new Map(items.flatMap((item) => (item.fixture ? [[item.fixture, item] as const] : [])));
  const labels = newLabels(workspace, rows, editor);
  const labelOf = (fixture: Fixture): string => labels.get(fixture) ?? fixture.label;
  for (const [fixture, item] of rows) item.label = labelOf(fixture);
  for (const [fixture, label] of labels) editor.rename(fixture, label);
  await markHookedColumns(
    [...labels.keys()].flatMap((fixture) => rows.get(fixture) ?? []),
    workspace,
  );

  for (const fixture of old.registry.all) {
    const { links } = old.contentOf(fixture);
    const item = rows.get(fixture);
    for (const statedKey of fixture.statedKeys) {
      const { field, entry } = statedKey;
      const saysLabel = labels.has(fixture) && usesLabel(entry.value);
      const link = links.find(
        ({ relation }) => relation.path === (field.kind === 'through' ? field.through.list.path : field.path),
      );
      const targets =
        field.kind === 'through'
          ? link?.targets.flatMap((join) => old.contentOf(join).links.flatMap((each) => each.targets))
          : link?.targets;
      if (!saysLabel && (field.kind === 'column' || !targets?.some((target) => labels.has(target)))) continue;
      // A value that was made of the label stays what it was.
      const slot =
        field.kind === 'column' &&
        workspace.shapes.slotsOf(fixture.entity).find(({ column }) => column.index === field.column.index);
      const parent = field.kind === 'polymorphic' && item?.parents.find(({ relation }) => relation.path === field.path);
      if (slot && item) editor.set(fixture, statedKey, field.path, valueOf(item, slot, workspace));
      else if (parent && item) editor.set(fixture, statedKey, field.path, referenceTo(item, parent));
      else if (link) relist(editor, fixture, statedKey, { labelOf, isRenamed: labels.has(fixture) });
      else throw refusal(`${fixture.name}.${field.path} is made of its label. Write its value out first.`);
      if (!labels.has(fixture)) workspace.updated.add(fixture.name);
    }
  }
  renameInState(workspace, labelOf);
  await editor.apply();
  verify(workspace, old, [], labelOf);
  assertSameRecords(workspace, old, labelOf);
  const renamed = [...labels].map(([fixture, label]) => [
    fixture.name,
    fixture.name.slice(0, -fixture.label.length) + label,
  ]);
  return Object.fromEntries(renamed) as Record<string, string>;
}

function newLabels(workspace: Workspace, rows: ReadonlyMap<Fixture, Item>, editor: RecordEditor): Map<Fixture, string> {
  const leaving = new Set<Fixture>();
  const namer = new Namer(workspace, leaving, (entity) => editor.homes.of(entity).labels);
  for (const [fixture, item] of rows) {
    item.label = fixture.label;
    if (workspace.catalog.registry.implied.has(fixture)) continue;
    if (namer.rules.ruleFor(item.entity) !== undefined) leaving.add(fixture);
  }
  for (const fixture of leaving) if (!namer.rules.byRule(rows.get(fixture)!)) leaving.delete(fixture);
  // In the order of the files, which unlike the keys does not depend on the labels.
  const waiting = [...leaving].sort((one, other) => one.order - other.order);
  namer.name(waiting.map((fixture) => Object.assign(rows.get(fixture)!, { label: undefined })));
  return new Map(
    waiting.flatMap((fixture) =>
      rows.get(fixture)!.label === fixture.label ? [] : [[fixture, rows.get(fixture)!.label] as const],
    ),
  );
}

function usesLabel(node: Node): boolean {
  if (node.kind === 'list') return node.items.some(usesLabel);
  if (node.kind === 'map') return node.entries.some(({ key, value }) => key.includes('$LABEL') || usesLabel(value));
  return node.kind === 'scalar' && node.aroundLabel !== undefined;
}

function renameInState(workspace: Workspace, labelOf: (fixture: Fixture) => string): void {
  const { state, model, catalog } = workspace;
  const origins = new Origins(workspace);
  origins.rewrite(labelOf);
  origins.save();
  for (const name of state.namesIn('sets')) {
    const manifest = manifestOf(state, name);
    for (const group of [manifest.records, manifest.borrowed]) {
      for (const entity of model.entities.filter((each) => Object.hasOwn(group, each.name))) {
        const fixtures = group[entity.name]!.flatMap((label) => catalog.registry.find(entity, label) ?? []);
        group[entity.name] = fixtures.map(labelOf).sort();
      }
    }
    state.write(`sets/${name}`, manifest);
  }
}

/** A key that is typed in place of a label, or a file that is named after one, would now lead astray. */
function assertSameRecords({ catalog }: Workspace, old: Catalog, labelOf: (fixture: Fixture) => string): void {
  if (catalog.registry.all.length !== old.registry.all.length)
    throw refusal('a join record that a list implies has keys of its own. Relabel it by hand.');
  const parentsOf = (within: Catalog, fixture: Fixture, name: typeof labelOf): string =>
    within
      .contentOf(fixture)
      .links.flatMap(({ relation, targets }) =>
        relation.kind === 'belongs-to' ? [`${relation.path} ${targets.map(name).join()}`] : [],
      )
      .sort()
      .join();
  for (const fixture of old.registry.all) {
    const next = catalog.registry.find(fixture.entity, labelOf(fixture));
    if (next && parentsOf(old, fixture, labelOf) !== parentsOf(catalog, next, ({ label }) => label)) {
      throw refusal(
        `${fixture.name} refers to a record by its key, which changes with the label. Refer to it by label.`,
      );
    }
  }
}
