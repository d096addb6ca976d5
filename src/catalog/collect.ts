import { FixtureError, type Place } from '../errors';
import type { Entity } from '../model/entity';
import { isToMany, type Relation } from '../model/relation';
import type { Entry } from '../read/node';
import type { RecordSet } from '../read/record-set';
import { nearest } from '../suggest';
import { withComputedDefaults } from './computed-defaults';
import type { Fields } from './fields';
import type { Fixture, Said } from './fixture';
import type * as Loose from './loose/settle';
import { addPart, narrow } from './record-parts';
import { type Reference, referencesOf } from './references';
import type { Registry } from './registry';

/** Records from `define` name their entity by its class. */
export type Source = RecordSet & { readonly target?: unknown };

interface Part {
  readonly fixture: Fixture;
  readonly entries: readonly Entry[];
}

/** Turns records into fixtures: their parts, inline records, defaults and the rows that lists imply. */
export class Collector {
  private readonly parts: Part[] = [];
  /** By `Fixture.order`: the defaults of the files that hold the record itself. */
  private readonly ownDefaults: (readonly Entry[] | undefined)[] = [];
  private readonly entityDefaults = new Map<Entity, (readonly Entry[])[]>();
  private readonly throughLists: { fixture: Fixture; said: Said }[] = [];
  private defaulted = 0;

  constructor(
    private readonly registry: Registry,
    private readonly fields: Fields,
  ) {}

  collect(sources: readonly Source[]): void {
    const loose: Loose.LooseSet[] = [];
    for (const source of sources) {
      const start = this.parts.length;
      this.declareSet(source);
      if (source.isLoose) loose.push({ source, parts: this.parts.splice(start) });
    }
    if (loose.length > 0) {
      // eslint-disable-next-line @typescript-eslint/no-require-imports -- loads this only for those who use it
      const { settle } = require('./loose/settle') as typeof Loose;
      for (const part of settle(loose, this.registry, this.fields)) this.parts.push(part);
    }
    this.addParts();
    this.addDefaults(true);
    // Records that defaults made get no inline records from defaults, or there might be no end to them.
    this.addDefaults(false);
    for (const { fixture, said } of this.throughLists) this.declareJoinRecords(fixture, said);
    this.addDefaults(false);
  }

  private declareSet(source: Source): void {
    const entity = this.entityOf(source);
    if (!entity) return;
    const { defaults } = source;
    if (defaults.length > 0) this.entityDefaults.set(entity, [...(this.entityDefaults.get(entity) ?? []), defaults]);
    for (const record of source.records) {
      const fixture = this.declare(entity, record.label, record.fields, record);
      const earlier = this.ownDefaults[fixture.order];
      this.ownDefaults[fixture.order] = earlier ? [...earlier, ...defaults] : defaults;
      if (record.fault) fixture.addFault(record.fault);
    }
  }

  private entityOf(source: Source): Entity | undefined {
    const { names, entities } = this.registry.model;
    const { entityNames, target, failure, records } = source;
    let entity: Entity | undefined;
    try {
      if (target !== undefined) entity = names.ofTarget(target, source);
      for (const name of entityNames) entity ??= names.find(name, source);
      if (failure) throw failure.error;
      if (entity) return entity;
      const fix = source.isLoose ? undefined : 'Rename the file, or put `_fixture: { entity: Name }` in it.';
      throw names.unknown(entityNames[0] ?? '', source, fix);
    } catch (error) {
      if (!(error instanceof FixtureError)) throw error;
      const meant = nearest(
        entityNames.at(-1) ?? '',
        entities.map((each) => names.prefixOf(each)),
      );
      entity ??= meant === undefined ? undefined : names.matches(meant)[0];
      const text = failure?.text ?? records.map((record) => record.label).join('\n');
      this.registry.failures.push({ error: failure?.error ?? error, entity, text });
      return undefined;
    }
  }

  private declare(entity: Entity, label: string, entries: readonly Entry[], place: Place): Fixture {
    const fixture = this.registry.declare(entity, label, place);
    try {
      narrow(fixture, entity, entries, place, this.fields);
    } catch (error) {
      fixture.addFault(error);
    }
    this.parts.push({ fixture, entries });
    return fixture;
  }

  /** The list grows while it is walked, which is how inline records nest to any depth. */
  private addParts(): void {
    for (const { fixture, entries } of this.parts) {
      addPart(fixture, entries, false, this.fields, (said) => this.declareInline(fixture, said, true));
    }
    this.parts.length = 0;
  }

  private addDefaults(mayDeclare: boolean): void {
    const fixtures = this.entityDefaults.size > 0 ? this.registry.all.slice(this.defaulted) : [];
    this.defaulted = this.registry.all.length;
    for (const fixture of fixtures) {
      const shared = this.entityDefaults.get(fixture.entity) ?? this.entityDefaults.get(fixture.entity.root);
      const defaults = this.ownDefaults[fixture.order] ?? (shared?.length === 1 ? shared[0]! : []);
      if (defaults.length === 0) continue;
      try {
        const entries = withComputedDefaults(fixture, defaults);
        if (fixture.entity.family.length > 1 && !statesItsKind(fixture)) {
          narrow(fixture, fixture.entity, entries, fixture.place, this.fields);
        }
        addPart(fixture, entries, true, this.fields, (said) => this.declareInline(fixture, said, mayDeclare));
      } catch (error) {
        fixture.addFault(error);
      }
    }
    this.addParts();
  }

  private declareInline(fixture: Fixture, said: Said, mayDeclare: boolean): void {
    const { field, entry } = said;
    if (field.kind === 'through') this.throughLists.push({ fixture, said });
    if (entry.value.kind === 'scalar' || (field.kind !== 'relation' && field.kind !== 'through')) return;
    const relation = field.kind === 'relation' ? field.relation : field.through.far;
    // A malformed reference is reported when the fixture is resolved.
    const references = referencesOrNone(fixture, entry, field.kind === 'through' || isToMany(relation));
    for (const { text, inline, place } of references) {
      if (inline && mayDeclare) this.declare(relation.target, text, inline, place);
      else if (inline && !this.registry.find(relation.target, text))
        fixture.said = fixture.said.filter((each) => each !== said);
    }
  }

  private declareJoinRecords(fixture: Fixture, { field, entry }: Said): void {
    if (field.kind !== 'through') return;
    const { list, near, far } = field.through;
    for (const reference of referencesOrNone(fixture, entry, true)) {
      for (const target of orNone(() => this.registry.targetsOf(fixture, entry.key, far.target, reference, true))) {
        const record = this.registry.declare(list.target, joinLabel(fixture, target), reference.place);
        claim(record, near, fixture, fixture, reference.place);
        claim(record, far, target, fixture, reference.place);
      }
    }
  }
}

export function joinLabel(one: Fixture, other: Fixture): string {
  return [one.label, other.label].sort().join('_');
}

export function claim(child: Fixture, relation: Relation, parent: Fixture, by: Fixture, place: Place): void {
  (child.claims ??= []).push({ relation, parent, by, place });
}

export function orNone<T>(find: () => T[]): T[] {
  try {
    return find();
  } catch (error) {
    if (error instanceof FixtureError) return [];
    throw error;
  }
}

export function referencesOrNone(fixture: Fixture, entry: Entry, toMany: boolean): Reference[] {
  return orNone(() => referencesOf(fixture, entry, toMany));
}

function statesItsKind({ said }: Fixture): boolean {
  return said.some(({ field }) => field.kind === 'column' && field.column.role === 'discriminator');
}
