import { at, FixtureError, warn } from '../../support/errors';
import type { Steps } from '../pointer';
import type { Entry } from '../../read/node';
import type { RecordSet } from '../../read/record-set';
import type { Fields } from '../../catalog/records/fields';
import type { Fixture } from '../../catalog/fixture';
import type { Registry } from '../../catalog/registry';
import { Pointers } from './pointers';
import { Recipe } from './recipe';
import { Sorter } from './sorter';

interface Part {
  readonly fixture: Fixture;
  readonly entries: readonly Entry[];
}

/** A loose set, with one part for each of its records. */
export interface LooseSet {
  readonly source: RecordSet;
  readonly parts: readonly Part[];
}

/** Makes ordinary parts of loose records, once all labels are known. What cannot be said yet goes into recipes. */
export function settle(sets: readonly LooseSet[], registry: Registry, fields: Fields): Part[] {
  const firsts = new Map<Fixture, { entries: readonly Entry[]; steps: Steps | undefined }>();
  for (const { source, parts } of sets) {
    const repeated = parts.findIndex(({ fixture }) => firsts.has(fixture));
    if (repeated !== -1) {
      const { label, place } = parts[repeated]!.fixture;
      const summary = `The label "${label}" is given twice, and the first one wins.`;
      const hints = [`It is also at ${at(place)}.`];
      warn(new FixtureError('DUPLICATE_LABEL', summary, { place: source.records[repeated], hints }));
    }
    parts.forEach(({ fixture, entries }, index) => {
      fixture.hasDatabaseKey = true;
      if (!firsts.has(fixture)) firsts.set(fixture, { entries, steps: source.records[index]!.steps });
    });
  }
  const pointers = new Pointers(registry);
  return [...firsts].map(([fixture, { entries, steps }]) => {
    const recipe = new Recipe(steps, fields);
    const stated = new Sorter(fixture, recipe, pointers).sort(entries, '');
    if (steps || recipe.late.length > 0) {
      fixture.recipe = recipe;
      registry.hasRecipes = true;
    }
    return { fixture, entries: stated };
  });
}
