import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import { fixtureFromEntries } from '../catalog/records/fixture-from';
import { select } from '../catalog/select';
import type { Place } from '../support/errors';
import type { Entity } from '../model/entity';
import type { Entry, Node } from '../read/node';
import { textOf } from '../read/open-value';
import { asTyped } from '../read/to-data';
import { caseData, type Locals } from './case-file';
import { lookUp } from './properties';
import { entriesOf, invalidCase, itemsOf, Settings, textIn } from './settings';
import type { CheckedEntry } from './checked-entry';

/** What entries use to load fixtures and create rows. */
export interface Rows {
  readonly catalog: Catalog;
  save(fixtures: readonly Fixture[], wantsEntities: boolean): Promise<unknown[]>;
}

type Factory = (params: unknown, more: { traits: string[]; index: number }) => unknown;

/** `load`, with what `load()` takes. */
export function loadEntry(node: Node, _locals: Locals, rows: Rows): CheckedEntry {
  const given = new Settings(node, 'A load entry', ['load']).need('load');
  const selectors = itemsOf(given).flatMap((item) => (item.kind === 'scalar' ? namesIn(item) : [asTyped(item)]));
  const fixtures = [select(rows.catalog, selectors)].flat(2);
  return async () => void (await rows.save(fixtures, false));
}

/** `type`, with the `traits` and `params` of `count` new rows. */
export function seedEntry(node: Node, locals: Locals, rows: Rows): CheckedEntry {
  const { catalog } = rows;
  const entry = new Settings(node, 'A seed entry', ['type', 'traits', 'params', 'count']);
  const type = typeOf(entry.need('type'), locals, catalog);
  const traits = itemsOf(entry.get('traits')).flatMap(namesIn);
  const params = entriesOf(entry.get('params'), '"params"');
  const count = entry.wholeNumber('count', 1, 0, 1_000_000);

  if (typeof type === 'function') {
    const all: Node = { kind: 'map', file: entry.file, line: entry.line, entries: params };
    return async ({ seeded }) => {
      for (let index = 0; index < count; index++) seeded.push(await type(caseData(all), { traits, index }));
    };
  }
  const templates = traits.map((label) => catalog.registry.get(type, label));
  const copies = Array.from({ length: count }, () => seed(catalog, type, templates, params, entry));
  return async ({ seeded }) => {
    for (const instance of await rows.save(copies, true)) seeded.push(instance);
  };
}

/** A name, or several with commas between them. */
function namesIn(node: Node): string[] {
  return textIn(node, 'a name')
    .split(',')
    .map((name) => name.trim().replace(/^:/, ''));
}

/** A function in the locals wins over an entity of the same name, unless it is an entity's class. */
function typeOf(node: Node, locals: Locals, { model }: Catalog): Entity | Factory {
  const name = textOf(node);
  const isLocal = name !== undefined && Object.hasOwn(locals, name.split('.')[0]!) && !isOnlyData(locals, name);
  if (name !== undefined && !isLocal) {
    const entity = model.names.find(name, node);
    if (entity) return entity;
    throw model.names.unknown(name, node, 'For a factory, pass a function of that name in the locals.');
  }
  const path = name?.split('.');
  const value = path ? lookUp(locals, path, node) : caseData(node);
  const isEntity = model.entities.some(({ target }) => target === value);
  if (typeof value === 'function' && !isEntity && !/^class\b/.test(String(value))) {
    return (value as Factory).bind(path && path.length > 1 ? lookUp(locals, path.slice(0, -1), node) : undefined);
  }
  if (typeof value === 'function' || 'options' in Object(value)) return model.names.ofTarget(value, node);
  throw invalidCase(node, '"type" must name an entity, or a factory function in the locals.');
}

/** A local such as `user`, which holds a row, does not hide the entity `user`. */
function isOnlyData(locals: Locals, name: string): boolean {
  return !name.includes('.') && typeof locals[name] !== 'function';
}

/** A mistyped key fails here, before any entry is applied. */
function seed(catalog: Catalog, entity: Entity, templates: Fixture[], params: readonly Entry[], place: Place): Fixture {
  const copy = fixtureFromEntries(catalog, entity, templates, params, 'create', place);
  const [fault] = copy.faults ?? [];
  if (fault) throw fault;
  return copy;
}
