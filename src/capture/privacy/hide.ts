import type { Fixture } from '../../catalog/fixture';
import type { ExactValue } from '../../dialect/sql/exact-reader';
import type { Entity } from '../../model/entity';
import type { Values } from '../../model/table';
import { FixtureError } from '../../support/errors';
import { attempt } from '../attempt';
import { exactValueOfStored } from '../records/spell';
import type { Item } from '../rows/graph';
import type { Origins } from '../rows/origins';
import type { Workspace } from '../workspace';
import { textsOf } from './cell-texts';
import { OpenColumns } from './open-columns';
import { exposureNotes } from './personal';
import { nameOf } from './policy';
import { ownerOf, Sanitizer } from './sanitizer';
import { isStandIn } from './stand-ins';

interface Run {
  readonly origins: Origins;
  readonly leaving: ReadonlySet<Fixture>;
  readonly hasTemporaryKeys: boolean;
}

/** Takes all that must not be written out of the rows, and notes what the user should know about the rest. */
export function hide(items: readonly Item[], workspace: Workspace, run: Run): void {
  const { origins, leaving, hasTemporaryKeys } = run;
  const { policy, notes } = workspace;
  const entities = new Set(items.map(({ entity }) => entity));
  for (const entity of entities) {
    checkForDroppedSanitisers(entity, workspace, origins);
    for (const note of policy.misfits.get(entity) ?? []) notes.add(note);
  }
  const sanitizer = new Sanitizer(workspace, origins, leaving);
  sanitizer.clean(items, hasTemporaryKeys);
  reviewRecords(items, entities, workspace, run);
  new OpenColumns(workspace, origins, sanitizer.standIns).clean(items);
  // Rows that a test has made inside its scope are nobody's personal data.
  const isMadeUp = hasTemporaryKeys || workspace.readsScope;
  for (const note of isMadeUp ? [] : exposureNotes(items, workspace)) notes.add(note);
}

/** Tells the workspace the real values of rows that may not be captured themselves, as others may hold copies. */
export function noteRealValues(root: Entity, rows: readonly Values[], { policy, realValues }: Workspace): void {
  const hidden = new Map(root.family.flatMap((entity) => policy.allOf(entity)).map((pair) => [pair[0].index, pair]));
  for (const [column, hiding] of hidden.values()) {
    for (const row of rows) {
      for (const text of textsOf(column, (row[column.index] ?? null) as ExactValue))
        if (!isStandIn(text)) realValues.addIfUnmistakable(text, ownerOf(hiding));
    }
  }
}

/** A run that has none of the sanitisers of earlier runs has most likely not found the project's settings. */
function checkForDroppedSanitisers(entity: Entity, { policy, capture, notes }: Workspace, origins: Origins): void {
  for (const column of entity.columns) {
    if (!origins.hasSanitised(entity, column) || policy.of(entity, column)) continue;
    const name = nameOf({ entity, column });
    if (!capture.sanitize) {
      throw new FixtureError(
        'CAPTURE_FAILED',
        `${name} was sanitised in earlier runs, but this one has no sanitisers.`,
        {
          hints: [
            'No file was changed. Name the module that has capture.sanitize with --config.',
            `To write its real values, put '${name}': false in capture.sanitize.`,
          ],
        },
      );
    }
    if (!policy.keeps(column)) notes.add(`${name} has lost its sanitiser, so its real values are written.`);
    origins.noteSanitised(entity, column, false);
  }
}

/**
 * Goes through what the records say in hidden columns. What a person wrote there is no real value, even once it is
 * loaded. What a run wrote before the column was hidden is one.
 */
function reviewRecords(items: readonly Item[], entities: ReadonlySet<Entity>, workspace: Workspace, run: Run): void {
  const { model, policy, catalog, realValues, notes } = workspace;
  const { origins, leaving } = run;
  const copies = new Set(items.flatMap(({ fixture, isCopy }) => (fixture && isCopy ? [fixture] : [])));
  for (const entity of model.entities) {
    for (const [column, hiding] of policy.allOf(entity)) {
      const wasHidden = origins.hasSanitised(entity, column);
      let unsure = 0;
      for (const fixture of catalog.registry.of(entity)) {
        if (fixture.entity !== entity || copies.has(fixture)) continue;
        const stated = catalog.contentOf(fixture).assignments.find((each) => each.column.index === column.index);
        const cell = stated && attempt(() => exactValueOfStored(column, stated.stored));
        if (!cell || isStandIn(stated.value)) continue;
        if (wasHidden || !origins.has(fixture)) for (const text of textsOf(column, cell)) realValues.allow(text);
        else if (!leaving.has(fixture) && (!hiding.isDefault || entities.has(entity))) unsure++;
      }
      if (unsure > 0) {
        notes.add(
          `${nameOf({ entity, column })} may still have its real value in ${unsure} of the records that were captured ` +
            'before it was hidden. Rebuild their sets, or extract their rows again.',
        );
      } else if (!hiding.isDefault && entities.has(entity)) origins.noteSanitised(entity, column, true);
    }
  }
}
