import { faultsOf } from '../../catalog/faults/check';
import { subjectOf } from '../../catalog/faults/fault-subject';
import type { Field } from '../../catalog/records/fields';
import type { Fixture } from '../../catalog/fixture';
import { isFilledIn, missingValues, requiredColumns } from '../../catalog/faults/missing-values';
import { unreadKeyFault, unusedFields } from '../../catalog/faults/unread-keys';
import type { UndeclaredKey } from '../../catalog/records/undeclared-key';
import type { FixtureError } from '../../support/errors';
import { Rehearsals } from '../../load/hooks/rehearsal';
import type { Column } from '../../model/column';
import { belongsToFilling } from '../../model/relation';
import { RecordEditor } from '../files/record-editor';
import type { Workspace } from '../workspace';

/** By fixture's name, the keys that were taken out, with their values as typed. */
export type Dropped = Map<string, Record<string, unknown>>;

/** A required column that a record has no value for. */
export interface Gap {
  readonly fixture: Fixture;
  readonly path: string;
}

/** Takes out the keys that name no column or relation any more. */
export async function dropUnknownKeys(workspace: Workspace): Promise<Dropped> {
  const { registry, fields } = workspace.catalog;
  const editor = new RecordEditor(workspace);
  const dropped: Dropped = new Map();
  const unread = await unreadKeys(workspace);
  const isKnown = (field: Field | undefined): boolean =>
    field !== undefined && !(field.kind === 'extra' && field.undeclared);
  for (const fixture of registry.all) {
    for (const fault of [...(fixture.faults ?? []), ...(unread.get(fixture) ?? [])]) {
      const path = subjectOf(fault, 'UNKNOWN_KEY')?.key;
      // The key of another kind in the same table is a mistake in the record, not a dropped column.
      if (path === undefined || fixture.entity.root.family.some((entity) => isKnown(fields.find(entity, path))))
        continue;
      const value = editor.removeStray(fixture, path, { file: fault.file!, line: fault.line! });
      dropped.set(fixture.name, { ...dropped.get(fixture.name), [path]: value });
      workspace.updated.add(fixture.name);
    }
  }
  await editor.apply();
  return dropped;
}

/** The faults of the keys that hooks and setters use for no record, when each is tried to its end. */
async function unreadKeys({ catalog, dataSource, model }: Workspace): Promise<Map<Fixture, FixtureError[]>> {
  const rehearsals = new Rehearsals(dataSource, model.hooks);
  const unusedIn = (fixture: Fixture): ReturnType<typeof unusedFields> => unusedFields(catalog.contentOf(fixture));
  const undecided = new Set<UndeclaredKey>();
  for (const fixture of catalog.registry.all) {
    if (unusedIn(fixture).every(({ key }) => undecided.has(key))) continue;
    const { isComplete } = await rehearsals.ofFixture(fixture, catalog, ['beforeInsert', 'afterInsert']);
    if (!isComplete) for (const { key } of unusedIn(fixture)) undecided.add(key);
  }
  const faultsIn = (fixture: Fixture): FixtureError[] =>
    unusedIn(fixture).flatMap((field) => (undecided.has(field.key) ? [] : unreadKeyFault(field, [])));
  return new Map(catalog.registry.all.map((fixture) => [fixture, faultsIn(fixture)]));
}

/** What `check` cannot tell: the required columns that an entity's hooks leave empty too. */
async function missingAfterHooks({ catalog, dataSource, model }: Workspace): Promise<FixtureError[]> {
  const rehearsals = new Rehearsals(dataSource, model.hooks);
  const faults: FixtureError[] = [];
  for (const fixture of catalog.registry.all) {
    const { entity } = fixture;
    if (!model.hooks.handlers(entity, 'beforeInsert')) continue;
    const [content, required] = [catalog.contentOf(fixture), requiredColumns(entity)];
    if (missingValues(fixture, content, required, () => false).length === 0) continue;
    const { instance, isComplete } = await rehearsals.ofFixture(fixture, catalog);
    const isFilled = (_: unknown, column: Column): boolean =>
      isFilledIn(instance, column) || belongsToFilling(column, entity)?.property?.read(instance) != null;
    if (isComplete) faults.push(...missingValues(fixture, content, required, isFilled));
  }
  return faults;
}

export async function gapsIn(workspace: Workspace): Promise<Gap[]> {
  const { catalog, internals } = workspace;
  const runsHooks = internals.options.hooks ?? true;
  const faults = [...faultsOf(catalog, runsHooks), ...(runsHooks ? await missingAfterHooks(workspace) : [])];
  return faults.flatMap((fault) => {
    const path = subjectOf(fault, 'MISSING_VALUE')?.key;
    return path === undefined ? [] : [{ fixture: catalog.named(fault.fixture!), path }];
  });
}

export function columnsOf(gaps: readonly Gap[]): string[] {
  return [...new Set(gaps.map(({ fixture, path }) => `${fixture.entity.name}.${path}`))];
}
