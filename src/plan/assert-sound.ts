import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import { planFor } from './use';

/** Throws the first fault of any fixture that these need. It is much quicker than a plan, which needs the schema. */
export function assertSound(fixtures: readonly Fixture[], catalog: Catalog): void {
  if (fixtures.every(({ isSound }) => isSound)) return;
  // The set grows while it is walked.
  const needed = new Set(fixtures);
  for (const fixture of needed) {
    const { faults, links } = catalog.contentOf(fixture);
    // Planning throws the fault, with the way that leads to it.
    if (faults.length > 0) planFor(fixtures, catalog);
    for (const { targets } of links) for (const target of targets) if (!target.isSound) needed.add(target);
  }
  for (const fixture of needed) fixture.isSound = true;
}
