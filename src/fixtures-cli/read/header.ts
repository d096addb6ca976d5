import { FixtureError, type Place } from '../../support/errors';
import { suggest } from '../../support/suggest';
import { readSettings } from '../../read/formats/settings';
import type { MatchKeys } from '../../read/record-set';
import type { Entry, MapNode, Node } from '../../read/node';
import { isNull, openValue, textOf } from '../../read/open-value';

/** The top-level keys of a file. */
export interface Header {
  readonly entity: string;
  readonly place: Place;
  readonly locale: string | undefined;
  readonly parameters: Node | undefined;
  readonly processor: (Place & { readonly path: string }) | undefined;
  readonly resolvedFields: readonly string[];
  readonly items: readonly Entry[];
  readonly match: MatchKeys | undefined;
}

const EXAMPLES: Readonly<Record<string, string>> = {
  entity: 'User',
  items: '{ user1: { name: Kim } }',
  locale: 'de',
  parameters: '{ domain: example.com }',
  processor: '../processors/user',
  resolvedFields: '[author]',
  _fixture: '{ match: email }',
};

export function readHeader({ entries }: MapNode): Header {
  const given = new Map<string, Entry>();
  for (const entry of entries) {
    if (!Object.hasOwn(EXAMPLES, entry.key)) {
      throw new FixtureError('UNKNOWN_KEY', `A file with entity and items has no setting "${entry.key}".`, {
        place: entry,
        hints: [suggest(entry.key, Object.keys(EXAMPLES), 'settings'), 'An item is indented under "items".'],
      });
    }
    if (given.has(entry.key)) {
      const hints = ['To start the items of another entity, put a line of --- above them.'];
      throw new FixtureError('CONFLICT', `${entry.key} is given twice.`, { place: entry, hints });
    }
    given.set(entry.key, entry);
  }
  const read = <T>(key: string, shape: string, take: (node: Node) => T | undefined | false): T | undefined => {
    const entry = given.get(key);
    if (!entry || isNull(entry.value)) return undefined;
    const value = take(openValue(entry.value));
    if (value) return value;
    const hints = [`For example: ${key}: ${EXAMPLES[key]}`];
    throw new FixtureError('SYNTAX_ERROR', `${key} must be ${shape}.`, { place: entry, hints });
  };
  const placeOf = (key: string): Place => ({ file: given.get(key)!.file, line: given.get(key)!.line });
  const isEmptyList = (node: Node): boolean => node.kind === 'list' && node.items.length === 0;
  const path = read('processor', 'a path', textOf);
  return {
    entity: read('entity', "an entity's name", textOf)!,
    place: placeOf('entity'),
    locale: read('locale', 'the name of a locale', textOf),
    parameters: read('parameters', 'a map', (node) => (node.kind === 'map' || isEmptyList(node)) && node),
    processor: path === undefined ? undefined : { path, ...placeOf('processor') },
    resolvedFields:
      read(
        'resolvedFields',
        'a list of keys',
        (node) => node.kind === 'list' && node.items.flatMap((item) => textOf(item) ?? []),
      ) ?? [],
    match: read(
      '_fixture',
      'a map with just match',
      (node) => node.kind === 'map' && node.entries.length === 1 && readSettings(node).match,
    ),
    items:
      read('items', 'a map of labels', (node) => (node.kind === 'map' ? node.entries : isEmptyList(node) && [])) ?? [],
  };
}
