import { FixtureError } from '../../errors';
import { suggest } from '../../suggest';
import type { Entry, Node } from '../node';
import { isNull, openValue, textOf } from '../open-value';

/** What `_fixture` says. */
export interface Settings {
  entityNames?: string[];
  ignore: Set<string>;
  defaults: readonly Entry[];
}

const keys = ['entity', 'model_class', 'ignore', 'defaults'];

export function isSettingsKey(key: string): boolean {
  return key.startsWith('_') && key.trim().toLowerCase() === '_fixture';
}

export function readSettings(node: Node | undefined): Settings {
  const settings: Settings = { ignore: new Set(['DEFAULTS']), defaults: [] };
  for (const entry of node ? entriesOf(node, '_fixture', '_fixture: { entity: Employee }') : []) {
    const key = entry.key.trim().toLowerCase();
    if (key === 'defaults') {
      settings.defaults = entriesOf(entry.value, '_fixture.defaults', 'defaults: { active: true }');
    } else if (key === 'ignore') {
      for (const label of labelsOf(entry.value)) settings.ignore.add(label);
    } else if (key === 'entity' || key === 'model_class') {
      const name = textOf(entry.value)?.trim();
      if (!name) throw wrongShape(entry, `_fixture.${key} must be the name of an entity.`, `${key}: Employee`);
      if (settings.entityNames) throw wrongShape(entry, '_fixture names its entity twice.', 'entity: Employee');
      settings.entityNames = namesForClass(name);
    } else {
      throw new FixtureError('UNKNOWN_KEY', `_fixture has no setting "${entry.key}".`, {
        place: entry,
        hints: [suggest(key, keys, 'settings')],
      });
    }
  }
  return settings;
}

/** Ruby's `Push::Subscription` may be `PushSubscription` or `Subscription`. */
export function namesForClass(name: string): string[] {
  const parts = name.split('::').filter((part) => part !== '');
  return parts.length === 0 ? [name] : parts.map((_, index) => parts.slice(index).join(''));
}

function entriesOf(node: Node, name: string, example: string): readonly Entry[] {
  const opened = openValue(node);
  if (opened.kind === 'map') return opened.entries;
  if (isNull(opened)) return [];
  throw wrongShape(node, `${name} must be a map.`, example);
}

function labelsOf(node: Node): string[] {
  const opened = openValue(node);
  if (isNull(opened)) return [];
  const labels = opened.kind === 'list' ? opened.items.map(textOf) : (textOf(opened)?.split(',') ?? [undefined]);
  return labels.map((label) => {
    if (label !== undefined) return label.trim().replace(/^:/, '');
    throw wrongShape(node, '_fixture.ignore must be a label or a list of labels.', 'ignore: [base]');
  });
}

function wrongShape(place: Node | Entry, summary: string, example: string): FixtureError {
  return new FixtureError('SYNTAX_ERROR', summary, { place, hints: [`For example: ${example}`] });
}
