import { FixtureError } from '../../support/errors';
import { suggest } from '../../support/suggest';
import type { Entry, Node } from '../node';
import { isNull, openValue, textOf } from '../open-value';
import type { MatchKeys } from '../record-set';

/** The settings under a file's `_fixture` key. */
export interface Settings {
  entityNames?: string[];
  ignore: Set<string>;
  defaults: readonly Entry[];
  match?: MatchKeys;
}

const keys = ['entity', 'model_class', 'ignore', 'defaults', 'match'];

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
      const labels = wordsOf(entry.value, '_fixture.ignore must be a label or a list of labels.', 'ignore: [base]');
      for (const label of labels) settings.ignore.add(label);
    } else if (key === 'match') {
      const [summary, example] = ['_fixture.match must be a key or a list of keys.', 'match: code'];
      settings.match = { keys: wordsOf(entry.value, summary, example), file: entry.file, line: entry.line };
      if (settings.match.keys.length === 0 || settings.match.keys.includes(''))
        throw wrongShape(entry, summary, example);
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

function wordsOf(node: Node, summary: string, example: string): string[] {
  const opened = openValue(node);
  if (isNull(opened)) return [];
  const words = opened.kind === 'list' ? opened.items.map(textOf) : (textOf(opened)?.split(',') ?? [undefined]);
  return words.map((word) => {
    if (word !== undefined) return word.trim().replace(/^:/, '');
    throw wrongShape(node, summary, example);
  });
}

function wrongShape(place: Node | Entry, summary: string, example: string): FixtureError {
  return new FixtureError('SYNTAX_ERROR', summary, { place, hints: [`For example: ${example}`] });
}
