import type { Fixture } from '../catalog/fixture';
import { FixtureError } from '../support/errors';
import { internalsOf } from '../api/internals';
import { suggest } from '../support/suggest';
import type { AnyFixtures } from '../api/types/fixtures';
import { attempt } from './attempt';
import { Location } from './files/location';
import { isMapOf, isTexts, State } from './files/state';
import { type SavedQuery, sealed } from './privacy/sealed-query';
import type { Origins } from './rows/origins';
import type { Item } from './rows/graph';
import type { Rule } from './options';
import type { Workspace } from './workspace';

type LabelsByEntity = Record<string, string[]>;

/** What `.capture/sets/NAME.json` holds. */
interface Manifest {
  /** For an extracted set. */
  readonly query?: SavedQuery;
  /** For a generated set, a hash of the watched files and the schema. */
  readonly stamp?: string;
  readonly counts: Record<string, number>;
  /** The records that the set made. */
  readonly records: LabelsByEntity;
  /** The fixtures that it found in place. */
  readonly borrowed: LabelsByEntity;
}

/** A name becomes a file's, so it can hold no path. */
export const SET_NAME: Rule = [
  'a name of letters, digits, "-" and "_"',
  (value) => typeof value === 'string' && /^\w[\w-]{0,99}$/.test(value),
];

export function readManifest(state: State, name: string): Manifest | undefined {
  if (!SET_NAME[1](name))
    throw new FixtureError('INVALID_ARGUMENT', `A set has ${SET_NAME[0]}, not ${JSON.stringify(name)}.`);
  return state.read<Manifest>(
    `sets/${name}`,
    ({ records, borrowed }) =>
      ![records, borrowed].every((each) => isMapOf(each, isTexts)) &&
      '"records" and "borrowed" must hold lists of labels.',
  );
}

export function manifestOf(state: State, name: string): Manifest {
  const manifest = readManifest(state, name);
  if (manifest) return manifest;
  throw new FixtureError('INVALID_ARGUMENT', `There is no set "${name}".`, {
    hints: [suggest(name, state.namesIn('sets'), 'sets') ?? 'Give extract the option set (--set) to make one.'],
  });
}

/** The fixtures with these labels that still exist. */
export function fixturesIn({ model, catalog }: Workspace, labels: LabelsByEntity = {}): Fixture[] {
  return Object.entries(labels).flatMap(([name, own]) => {
    const entity = model.entities.find((each) => each.name === name);
    return own.flatMap((label) => (entity && catalog.registry.find(entity, label)) ?? []);
  });
}

/** The records that a set made and that no other set has. */
export function ownRecords(workspace: Workspace, name: string): Set<Fixture> {
  const { state } = workspace;
  const own = new Set(fixturesIn(workspace, readManifest(state, name)?.records));
  for (const other of own.size > 0 ? state.namesIn('sets') : []) {
    const { records, borrowed } = other === name ? ({} as Partial<Manifest>) : manifestOf(state, other);
    for (const fixture of [...fixturesIn(workspace, records), ...fixturesIn(workspace, borrowed)]) own.delete(fixture);
  }
  return own;
}

/** Saves the set that these items are, once they are written. */
export function saveSet(
  workspace: Workspace,
  name: string,
  items: readonly Item[],
  how: Pick<Manifest, 'query' | 'stamp'>,
): void {
  const made = new Set(
    Object.entries(readManifest(workspace.state, name)?.records ?? {}).flatMap(([entity, labels]) =>
      labels.map((label) => `${entity} ${label}`),
    ),
  );
  const manifest: Manifest = { ...how, counts: {}, records: {}, borrowed: {} };
  const order = ({ entity, label }: Item): string => `${entity.name} ${label}`;
  for (const item of items.toSorted((one, other) => (order(one) < order(other) ? -1 : 1))) {
    const { entity, fixture, label } = item;
    manifest.counts[entity.name] = (manifest.counts[entity.name] ?? 0) + 1;
    (manifest[!fixture || made.has(order(item)) ? 'records' : 'borrowed'][entity.name] ??= []).push(label);
  }
  writeManifest(workspace, name, manifest);
}

/** Format 2 adds the sealed query. A manifest that has none stays readable for older versions. */
function writeManifest({ state }: Workspace, name: string, manifest: Manifest): void {
  state.write(`sets/${name}`, { ...manifest, format: manifest.query?.sealed ? 2 : 1 });
}

/** Takes real values out of the queries that were saved before their columns were hidden. */
export function sealSets(workspace: Workspace, origins: Origins): void {
  for (const name of workspace.state.namesIn('sets')) {
    const manifest = attempt(() => readManifest(workspace.state, name));
    const query = manifest?.query && sealed(manifest.query, workspace, origins);
    if (!manifest || query === manifest.query) continue;
    writeManifest(workspace, name, { ...manifest, query });
    workspace.notes.add(sealedNote(name, query!, workspace));
  }
}

export function sealedNote(name: string, { sealed }: SavedQuery, { key }: Workspace): string {
  return `The query of the set "${name}" has real values of ${sealed!.columns.join(', ')}, so it is saved encrypted. A rebuild needs ${key.file}.`;
}

/** The labels of a set by entity. */
export function membersOf(fixtures: AnyFixtures, name: string, caller: string): LabelsByEntity {
  const location = new Location(internalsOf(fixtures, caller).library.options);
  // Listing the files finishes a write that was cut short.
  location.files();
  const { records, borrowed } = manifestOf(new State(location.root), name);
  const entities = new Set([...Object.keys(records), ...Object.keys(borrowed)]);
  return Object.fromEntries(
    [...entities].map((entity) => [entity, (records[entity] ?? []).concat(borrowed[entity] ?? [])]),
  );
}

/**
 * Loads the records of a set that `extract` or `generate` saved, and gives the number of them for each entity.
 *
 * @example
 * await loadSet(fixtures, 'checkout-bug');
 */
export async function loadSet(fixtures: AnyFixtures, name: string): Promise<Record<string, number>> {
  const members = Object.entries(membersOf(fixtures, name, 'loadSet'));
  const { connector } = internalsOf(fixtures, 'loadSet');
  const [connection, all] = await connector.open({ access: 'write', action: 'loadSet()' }, ({ model, registry }) =>
    members.flatMap(([entity, labels]) => labels.map((label) => registry.get(model.names.get(entity), label))),
  );
  await connection.loader.seed(all);
  return Object.fromEntries(members.map(([entity, labels]) => [entity, labels.length]));
}

/**
 * Deletes all rows of the tables that a set has records in, as `clear` does.
 *
 * @example
 * await clearSet(fixtures, 'checkout-bug');
 */
export async function clearSet(fixtures: AnyFixtures, name: string): Promise<void> {
  const entities = Object.keys(membersOf(fixtures, name, 'clearSet'));
  // With no entity, clear() would empty every table.
  if (entities.length > 0) await internalsOf(fixtures, 'clearSet').clear(entities);
}
