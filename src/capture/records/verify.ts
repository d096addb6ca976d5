import type { Catalog } from '../../catalog/catalog';
import { faultsOf } from '../../catalog/faults/check';
import { subjectOf } from '../../catalog/faults/fault-subject';
import type { Fixture } from '../../catalog/fixture';
import { FixtureError } from '../../support/errors';
import { type Column, SqlExpression } from '../../model/column';
import { isSame } from '../../load/recognise/same-value';
import type { Item, Parent } from '../rows/graph';
import type { Workspace } from '../workspace';

/** What was written for one row. */
export interface Written {
  readonly item: Item;
  /** The columns to check. By default, all that the record gives. */
  readonly columns?: readonly Column[];
  readonly parents: Parent[];
}

/** Reads the new files as a load would, and refuses them unless they say what was meant. */
export function verify(
  workspace: Workspace,
  old: Catalog,
  written: readonly Written[],
  labelOf: (fixture: Fixture) => string | undefined,
): void {
  const { catalog, internals } = workspace;
  if (catalog === old) return;
  const runsHooks = internals.options.hooks ?? true;
  const successorOf = (fixture: Fixture): Fixture | undefined =>
    catalog.registry.find(fixture.entity, labelOf(fixture) ?? fixture.label);
  const names = new Map(old.registry.all.map((fixture) => [fixture.name, successorOf(fixture)?.name]));
  const known = new Set(faultsOf(old, runsHooks).map(({ code, fixture }) => `${code} ${names.get(fixture!)}`));
  const drifted = nullsAgainstEntities(written, workspace);
  const isDrift = (fault: FixtureError): boolean => {
    const column = subjectOf(fault, 'MISSING_VALUE')?.column;
    return column !== undefined && drifted.has(column);
  };
  const fault =
    faultsOf(catalog, runsHooks).find((each) => !known.has(`${each.code} ${each.fixture}`) && !isDrift(each)) ??
    catalog.registry.failures[0]?.error;
  if (fault) throw refusal('the files would get this fault:', fault);

  const rewritten = new Set(written.map(({ item }) => item.fixture));
  for (const fixture of old.registry.all) {
    const [label, next] = [labelOf(fixture), successorOf(fixture)];
    const isImplied = old.registry.implied.has(fixture);
    if (label === undefined && next) throw refusal(`${fixture.name} would still be there. Remove it by hand.`);
    if (label !== undefined && !next && !isImplied)
      throw refusal(`${fixture.name} would be lost with the record that it is written in.`);
    if (!next || label !== fixture.label || (rewritten.has(fixture) && !fixture.stableKey)) continue;
    if (fixture.stableKey !== undefined && next.stableKey !== undefined && fixture.stableKey !== next.stableKey) {
      throw refusal(`${fixture.name} would get another key. Give it an explicit one.`);
    }
  }

  for (const { item, columns, parents } of written) {
    const fixture = catalog.registry.find(item.entity, item.label);
    if (!fixture) throw refusal(`the record "${item.label}" of ${item.entity.name} would not be read.`);
    const { assignments, links } = catalog.contentOf(fixture);
    const wrong = (columns ?? assignments.map(({ column }) => column)).find((column) => {
      const stored = assignments.find((each) => each.column.index === column.index)?.stored;
      return (
        !item.masks?.has(column) &&
        !(stored instanceof SqlExpression) &&
        !isSame(column, stored ?? null, item.clean[column.index])
      );
    });
    const astray = parents.find(
      ({ relation, item }) =>
        links.find((link) => link.relation.path === relation.path)?.targets[0]?.label !== item!.label,
    );
    const path = wrong?.path ?? astray?.relation.path;
    if (path) throw refusal(`${fixture.name}.${path} would not load back to what the database holds.`);
  }
}

/** Migrations can allow a NULL that the entity does not. Such rows load back, so they get a note and no refusal. */
function nullsAgainstEntities(written: readonly Written[], { notes }: Workspace): Set<string> {
  const names = new Set<string>();
  for (const { item } of written) {
    for (const { name, index, isNullable } of item.entity.columns)
      if (!isNullable && item.row[index] === null) names.add(`${item.entity.table.name}.${name}`);
  }
  for (const name of names)
    notes.add(`${name} holds NULL, but its entity does not say nullable: true. "check" reports it until it does.`);
  return names;
}

export function refusal(reason: string, cause?: FixtureError): FixtureError {
  return new FixtureError('CAPTURE_FAILED', `No file was changed, because ${reason}`, {
    cause,
    hints: [cause?.message],
  });
}
