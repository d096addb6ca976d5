import { FixtureError, type Place } from '../../support/errors';
import type { Entity } from '../../model/entity';
import type { Entry } from '../../read/node';
import type { MatchKeys, RecordSet } from '../../read/record-set';
import { nearest } from '../../support/suggest';
import { withComputedDefaults } from './computed-defaults';
import { Defaults } from './defaults';
import type { Field, Fields } from './fields';
import type { Fixture, StatedKey } from '../fixture';
import { inlineRecordsOf } from './inline-records';
import { type JoinTable, joinTableNamed } from '../links/join-files';
import { declareJoinRecords } from '../links/join-records';
import { settleMatch } from '../keys/match';
import { addPart, narrow } from './record-parts';
import type { Registry } from '../registry';
import type { DeclaredSet, Part, Translator } from './translator';

/** A record set from a file or from `define`. */
export interface SourceSet extends RecordSet {
  /** Records from `define` name their entity by its class. */
  readonly target?: unknown;
  readonly translator?: Translator;
}

/** Turns records into fixtures: their parts, inline records, defaults and the rows that lists imply. */
export class Collector {
  /** The sets that are named after a join table. Their records are links, which need the fixtures' keys. */
  readonly joinFiles = new Map<SourceSet, JoinTable>();
  private readonly parts: Part[] = [];
  private readonly throughLists: { fixture: Fixture; statedKey: StatedKey }[] = [];
  private readonly matched: [Fixture, MatchKeys][] = [];
  private readonly defaults: Defaults;
  /** How many of the fixtures have had their defaults. */
  private defaulted = 0;
  /** For a record that defaults led to, the keys of those defaults. */
  private readonly madeBy = new Map<Fixture, readonly Field[]>();

  constructor(
    private readonly registry: Registry,
    private readonly fields: Fields,
  ) {
    this.defaults = new Defaults(registry.model.names);
  }

  collect(sources: readonly SourceSet[]): void {
    const untranslated = new Map<Translator, DeclaredSet[]>();
    for (const source of sources) {
      const start = this.parts.length;
      this.declareSet(source);
      if (!source.translator) continue;
      const set = { source, parts: this.parts.splice(start) };
      for (const { fixture } of set.parts) fixture.foreignFormat = source.translator.format;
      if (!untranslated.get(source.translator)?.push(set)) untranslated.set(source.translator, [set]);
    }
    for (const [translator, sets] of untranslated) {
      for (const part of translator.translate(sets, this.registry, this.fields)) this.parts.push(part);
    }
    this.addParts();
    // Defaults can hold inline records and lists, and the records that these make take defaults in turn.
    while (this.defaulted < this.registry.all.length) {
      while (this.defaulted < this.registry.all.length) this.addDefaults();
      declareJoinRecords(this.throughLists.splice(0), this.registry);
    }
    for (const translator of untranslated.keys()) translator.settle?.(this.registry);
    for (const [fixture, keys] of this.matched) settleMatch(fixture, keys, this.fields);
  }

  private declareSet(source: SourceSet): void {
    const entity = this.entityOf(source);
    if (!entity) return;
    this.defaults.addSet(entity, source.file, source.defaults);
    for (const record of source.records) {
      const fixture = this.declare(entity, record.label, record.fields, record);
      this.defaults.addRecord(fixture, source.defaults);
      if (source.match) this.matched.push([fixture, source.match]);
      if (record.fault) fixture.addFault(record.fault);
    }
  }

  private entityOf(source: SourceSet): Entity | undefined {
    const { names, entities } = this.registry.model;
    const { entityNames, target, failure, records } = source;
    let entity: Entity | undefined;
    try {
      if (target !== undefined) entity = names.ofTarget(target, source);
      for (const name of entityNames) entity ??= names.find(name, source);
      const joinTable = entity || source.translator ? undefined : joinTableNamed(entityNames, this.registry.model);
      entity ??= joinTable?.owner;
      if (failure) throw failure.error;
      if (joinTable) return void this.joinFiles.set(source, joinTable);
      if (entity) return entity;
      // Only the built-in formats take their entity from the file's name.
      const fix = source.translator ? undefined : 'Rename the file, or put `_fixture: { entity: Name }` in it.';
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
      addPart(fixture, entries, false, this.fields, this.onReferences);
    }
    this.parts.length = 0;
  }

  private addDefaults(): void {
    const fixtures = this.defaults.areAbsent ? [] : this.registry.all.slice(this.defaulted);
    this.defaulted = this.registry.all.length;
    for (const fixture of fixtures) {
      const defaults = this.defaults.of(fixture);
      if (defaults.length === 0) continue;
      try {
        const entries = withComputedDefaults(fixture, defaults);
        if (fixture.entity.family.length > 1 && !statesItsKind(fixture)) {
          narrow(fixture, fixture.entity, entries, fixture.place, this.fields);
        }
        addPart(fixture, entries, true, this.fields, this.onReferences);
      } catch (error) {
        fixture.addFault(error);
      }
    }
    this.addParts();
  }

  private readonly onReferences = (fixture: Fixture, statedKey: StatedKey): void => {
    const { field, entry, isDefault } = statedKey;
    if (field.kind === 'through') this.throughLists.push({ fixture, statedKey });
    if (entry.value.kind === 'scalar') return;
    const above = this.madeBy.get(fixture) ?? [];
    for (const { entity, label, entries, place } of inlineRecordsOf(fixture, statedKey, this.registry.model.names)) {
      const isNew = !this.registry.labelsOf(entity.table).has(label);
      if (isNew && isDefault && above.includes(field)) {
        const summary = `The default for "${entry.key}" makes ${fixture.name}, which takes that default again, without end.`;
        throw fixture.error('INVALID_REFERENCE', summary, entry, [`Add "${entry.key}: null" to the inline record.`]);
      }
      const inline = this.declare(entity, label, entries, place);
      if (isNew && (isDefault || above.length > 0)) this.madeBy.set(inline, isDefault ? [...above, field] : above);
    }
  };
}

function statesItsKind({ statedKeys }: Fixture): boolean {
  return statedKeys.some(({ field }) => field.kind === 'column' && field.column.role === 'discriminator');
}
