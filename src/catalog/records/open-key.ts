import { distance } from 'fastest-levenshtein';
import { type FixtureError, warn } from '../../support/errors';
import { bareLetters } from '../../support/inflect';
import type { Entity } from '../../model/entity';
import { declaredMembers, isDecorated } from '../../model/members';
import type { Instance } from '../../model/metadata';
import type { Entry } from '../../read/node';
import { suggest } from '../../support/suggest';
import { withSubject } from '../faults/fault-subject';
import { fill } from './fill';
import type { Content, Fixture } from '../fixture';
import type { Registry } from '../registry';
import { stopWatching, WatchedField } from './watched-field';

/** A key that names nothing on an entity with hooks or setters. It is a field or a typo, and running them tells which. */
export class OpenKey {
  /** Whether the entity's code is known to use it, for any row. */
  isUsed: boolean;
  /** The records that give it, less those that were written with no use of it. */
  private untried: Set<Fixture> | undefined;
  private hasWarned = false;

  /** `paths` holds its spellings, the likeliest first. */
  constructor(
    private readonly entity: Entity,
    readonly paths: readonly string[],
    readonly isForHooks: boolean,
  ) {
    this.isUsed = paths.some((path) => isDecorated(entity, path));
  }

  /** The fault of a record whose row was written with no use of this key, unless another row may still use it. */
  faultAfterWriting(use: OpenField, missed: readonly string[]): FixtureError | undefined {
    const { fixture, registry } = use;
    const givesIt = ({ said, recipe }: Fixture): boolean =>
      [...said, ...(recipe?.late ?? [])].some(({ field }) => field?.kind === 'extra' && field.open === this);
    this.untried ??= new Set(registry.of(this.entity.root).filter(givesIt));
    this.untried.delete(fixture);
    if (fixture.template) this.untried.delete(fixture.template);
    const fault = this.fault(use, missed);
    if (this.untried.size === 0 || this.slipOf(fixture, missed) !== undefined) return fault;
    if (!this.hasWarned) warn(fault);
    this.hasWarned = true;
    return undefined;
  }

  /** The name that this key is one slip of the finger from, if the record leaves that name out. */
  slipOf({ said }: Fixture, missed: readonly string[]): string | undefined {
    const isGiven = (name: string): boolean => said.some(({ field }) => bareLetters(field.path) === bareLetters(name));
    return this.names(missed).find((name) => !isGiven(name) && isSlip(bareLetters(this.paths[0]!), bareLetters(name)));
  }

  fault({ fixture, entry }: OpenField, missed: readonly string[]): FixtureError {
    const path = this.paths[0]!;
    const key = path.slice(0, path.lastIndexOf('.') + 1) + entry.key.slice(entry.key.lastIndexOf('.') + 1);
    const summary = `${fixture.name} has the key "${key}", but ${fixture.entity.name} has no such column or relation, and no hook or setter read it.`;
    const fault = fixture.error('UNKNOWN_KEY', summary, entry, [
      suggest(key, this.names(missed), 'keys'),
      `If it is a field of the class, give it an initial value there: ${path.split('.').at(-1)} = undefined`,
    ]);
    return withSubject(fault, { key });
  }

  private names(missed: readonly string[]): string[] {
    const { entity } = this;
    return [...[...entity.relations, ...entity.columns].map(({ path }) => path), ...declaredMembers(entity), ...missed];
  }
}

/** One record's use of an open key. */
export class OpenField extends WatchedField {
  constructor(
    readonly key: OpenKey,
    readonly fixture: Fixture,
    readonly entry: Entry,
    readonly registry: Registry,
  ) {
    super(fixture.entity, key.paths, key);
  }
}

/** The open keys of a fixture that nothing has used so far. A processor may take any key, so its records have none. */
export function unusedFields({ extras }: Content): OpenField[] {
  return extras.flatMap(([field]) =>
    field instanceof OpenField && !field.key.isUsed && !field.fixture.recipe?.steps?.rewrites ? field : [],
  );
}

/** The faults of a fixture's open keys, once its insert hooks have run on this instance. */
export function faultsAfterHooks(instance: Instance, content: Content): FixtureError[] {
  const missed = stopWatching(instance);
  return unusedFields(content).flatMap((field) => field.key.faultAfterWriting(field, missed) ?? []);
}

/** The same when no hook runs. A key that one might have read then passes, unless it is plainly a typo. */
export function faultsWithoutHooks(fixture: Fixture, content: Content): FixtureError[] {
  const isDoubtful = ({ key }: OpenField): boolean => !key.isForHooks || key.slipOf(fixture, []) !== undefined;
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
    .flatMap((field) => field.key.faultAfterWriting(field, missed) ?? []);
}

/** One letter more, less or changed, or two that have changed places. A plural is a word of its own. */
function isSlip(typed: string, name: string): boolean {
  if (`${typed}s` === name || typed === `${name}s`) return false;
  const gap = distance(typed, name);
  return gap === 1 || (gap === 2 && [...typed].sort().join() === [...name].sort().join());
}
