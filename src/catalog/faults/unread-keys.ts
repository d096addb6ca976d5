import { distance } from 'fastest-levenshtein';
import { type FixtureError, warn } from '../../support/errors';
import { bareLetters } from '../../support/inflect';
import type { Entity } from '../../model/entity';
import { declaredMembers } from '../../model/members';
import type { Instance } from '../../model/metadata';
import type { Entry } from '../../read/node';
import { suggest } from '../../support/suggest';
import { withSubject } from './fault-subject';
import { fill } from '../records/fill';
import type { Content, Fixture } from '../fixture';
import type { Registry } from '../registry';
import type { UndeclaredKey } from '../records/undeclared-key';
import { stopWatching, WatchedField } from '../records/watched-field';

/** By key, the records that give it and have not been written yet. One of them may still turn out to use it. */
const untriedRecords = new WeakMap<UndeclaredKey, Set<Fixture>>();
const warnedOf = new WeakSet<UndeclaredKey>();

/** One record's use of an undeclared key. */
export class UndeclaredField extends WatchedField {
  constructor(
    readonly key: UndeclaredKey,
    readonly fixture: Fixture,
    readonly entry: Entry,
    readonly registry: Registry,
  ) {
    super(fixture.entity, key.paths, key);
  }
}

/** The undeclared keys of a fixture that nothing has used so far. */
export function unusedFields({ extras }: Content): UndeclaredField[] {
  return extras.flatMap(([field]) =>
    field instanceof UndeclaredField && !field.key.isUsed && !field.fixture.completion?.takesAnyKey ? field : [],
  );
}

/** The faults of a fixture's undeclared keys, once its insert hooks have run on this instance. */
export function faultsAfterHooks(instance: Instance, content: Content): FixtureError[] {
  const missed = stopWatching(instance);
  return unusedFields(content).flatMap((field) => faultAfterWriting(field, missed, false) ?? []);
}

/**
 * The faults of a fixture's undeclared keys when no hook runs.
 * A key that one might have read then passes, unless it is plainly a typo.
 */
export function faultsWithoutHooks(fixture: Fixture, content: Content, isStrict = false): FixtureError[] {
  const isDoubtful = ({ key }: UndeclaredField): boolean =>
    !key.isForHooks || intendedName(key, fixture, []) !== undefined;
  if (!unusedFields(content).some(isDoubtful)) return [];
  const instance = fixture.entity.newInstance();
  try {
    fill(instance, content, true);
    for (const { property } of fixture.entity.columns) property?.read(instance);
  } catch {
    // The load reports what a setter throws.
    return [];
  }
  const missed = stopWatching(instance);
  return unusedFields(content)
    .filter(isDoubtful)
    .flatMap((field) => faultAfterWriting(field, missed, isStrict) ?? []);
}

/** `missed` holds the names that the entity's code asked for and the instance did not have. */
export function unreadKeyFault(
  { key: { entity, paths }, fixture, entry }: UndeclaredField,
  missed: readonly string[],
): FixtureError {
  const path = paths[0]!;
  const key = path.slice(0, path.lastIndexOf('.') + 1) + entry.key.slice(entry.key.lastIndexOf('.') + 1);
  const summary = `${fixture.name} has the key "${key}", but ${fixture.entity.name} has no such column or relation, and no hook or setter read it.`;
  const fault = fixture.error('UNKNOWN_KEY', summary, entry, [
    suggest(key, knownNames(entity, missed), 'keys'),
    `If it is a field of the class, give it an initial value there: ${path.split('.').at(-1)} = undefined`,
  ]);
  return withSubject(fault, { key });
}

/**
 * The fault of a record whose row was written with no use of the key. It is a warning while another row may use the
 * key, and in the file of another tool unless the caller `isStrict`.
 */
function faultAfterWriting(
  field: UndeclaredField,
  missed: readonly string[],
  isStrict: boolean,
): FixtureError | undefined {
  const { key, fixture, registry } = field;
  const untried = untriedRecords.get(key) ?? new Set(registry.of(key.entity.root).filter((each) => gives(each, key)));
  untriedRecords.set(key, untried);
  untried.delete(fixture);
  if (fixture.template) untried.delete(fixture.template);
  const fault = unreadKeyFault(field, missed);
  const { foreignFormat, place } = fixture.template ?? fixture;
  const mayStop = isStrict || !foreignFormat || place.file !== field.entry.file;
  if (mayStop && (untried.size === 0 || intendedName(key, fixture, missed) !== undefined)) return fault;
  if (!warnedOf.has(key)) warn(fault);
  warnedOf.add(key);
  return undefined;
}

function gives({ statedKeys, completion }: Fixture, key: UndeclaredKey): boolean {
  return [...statedKeys, ...(completion?.deferred ?? [])].some(
    ({ field }) => field?.kind === 'extra' && field.undeclared === key,
  );
}

/** The name that a key is one typing mistake away from, if the record leaves that name out. */
function intendedName(
  { entity, paths }: UndeclaredKey,
  { statedKeys }: Fixture,
  missed: readonly string[],
): string | undefined {
  const isGiven = (name: string): boolean =>
    statedKeys.some(({ field }) => bareLetters(field.path) === bareLetters(name));
  return knownNames(entity, missed).find((name) => !isGiven(name) && isTypo(bareLetters(paths[0]!), bareLetters(name)));
}

function knownNames(entity: Entity, missed: readonly string[]): string[] {
  return [...[...entity.relations, ...entity.columns].map(({ path }) => path), ...declaredMembers(entity), ...missed];
}

/** One letter more, less or changed, or two that have changed places. A plural is a word of its own. */
function isTypo(typed: string, name: string): boolean {
  if (`${typed}s` === name || typed === `${name}s`) return false;
  const gap = distance(typed, name);
  return gap === 1 || (gap === 2 && [...typed].sort().join() === [...name].sort().join());
}
