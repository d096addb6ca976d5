import { faultsOf } from '../../catalog/check';
import { subjectOf } from '../../catalog/fault-subject';
import type { Fixture } from '../../catalog/fixture';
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
  for (const fixture of registry.all) {
    for (const fault of fixture.faults ?? []) {
      const path = subjectOf(fault, 'UNKNOWN_KEY')?.key;
      // The key of another kind in the same table is a mistake in the record, not a dropped column.
      if (path === undefined || fixture.entity.root.family.some((entity) => fields.find(entity, path))) continue;
      const value = editor.removeStray(fixture, path, { file: fault.file!, line: fault.line! });
      dropped.set(fixture.name, { ...dropped.get(fixture.name), [path]: value });
      workspace.updated.add(fixture.name);
    }
  }
  await editor.apply();
  return dropped;
}

export function gapsIn({ catalog, internals }: Workspace): Gap[] {
  return faultsOf(catalog, internals.options.hooks ?? true).flatMap((fault) => {
    const path = subjectOf(fault, 'MISSING_VALUE')?.key;
    return path === undefined ? [] : [{ fixture: catalog.named(fault.fixture!), path }];
  });
}

export function columnsOf(gaps: readonly Gap[]): string[] {
  return [...new Set(gaps.map(({ fixture, path }) => `${fixture.entity.name}.${path}`))];
}
