import { at, FixtureError, warn } from '../../support/errors';
import { FORMAT_NAME, type Item } from '../item';
import type { DeclaredSet, Part, Translator } from '../../catalog/records/translator';
import type { Fields } from '../../catalog/records/fields';
import type { Fixture } from '../../catalog/fixture';
import type { Registry } from '../../catalog/registry';
import { Pointers } from './pointers';
import { ItemCompletion } from '../complete/item-completion';
import { avoidClashes } from './avoid-clashes';
import { decoratorFinder } from './decorators';
import { KeySorter } from './key-sorter';
import { Notices } from './notices';
import { settleRivals } from './rival-lists';
import { type ItemBody, mergeRepeatedKeys } from './repeated-keys';

export const translator: Translator = { format: FORMAT_NAME, translate, settle };

/** Puts labels in place of pointers. What cannot be stated before the load goes into the fixture's completion. */
function translate(sets: readonly DeclaredSet[], registry: Registry, fields: Fields): Part[] {
  const firsts = new Map<Fixture, ItemBody>();
  for (const { source, parts } of sets) {
    const repeated = parts.findIndex(({ fixture }) => firsts.has(fixture));
    if (repeated !== -1) {
      const { label, place } = parts[repeated]!.fixture;
      const summary = `The label "${label}" is given twice, and the first one wins.`;
      const hints = [`It is also at ${at(place)}.`];
      warn(new FixtureError('DUPLICATE_LABEL', summary, { place: source.records[repeated], hints }));
    }
    parts.forEach(({ fixture, entries }, index) => {
      fixture.takesNextId = true;
      if (!firsts.has(fixture)) firsts.set(fixture, { entries, script: (source.records[index] as Item).script });
    });
  }
  const notices = new Notices(registry.warnings);
  mergeRepeatedKeys(firsts, registry, notices);
  const { model } = registry;
  const hasUserCode =
    [...firsts.values()].some(({ script }) => script) ||
    model.entities.some(
      (entity) => model.hooks.handlers(entity, 'beforeInsert') ?? model.hooks.handlers(entity, 'afterInsert'),
    );
  const translation = {
    model,
    pointers: new Pointers(registry),
    notices,
    hasUserCode,
    decoratorOn: decoratorFinder(),
  };
  return [...firsts].map(([fixture, { entries, script }]) => {
    const completion = new ItemCompletion(script, fields);
    const stated = new KeySorter(fixture, completion, translation).sort(entries, '');
    if (script || completion.deferred.length > 0) fixture.completion = completion;
    return { fixture, entries: stated };
  });
}

/** What depends on several records at once. */
function settle(registry: Registry): void {
  const listers = settleRivals(registry, new Notices(registry.warnings));
  avoidClashes(registry, listers);
}
