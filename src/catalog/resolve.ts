import { at, FixtureError, type Place } from '../support/errors';
import type { Column } from '../model/column';
import type { Property } from '../model/property';
import { belongsToThrough, isToMany, type Relation, soleForeignKey } from '../model/relation';
import type { Values } from '../model/table';
import type { Entry, Node } from '../read/node';
import { isNull, valueNode } from '../read/open-value';
import { compactCopy } from '../support/compact-copy';
import type { Content, Fixture, Link, StatedKey } from './fixture';
import { disagreeingWith, impliedLinks, type PlacedAssignment, rawPolymorphicLinks } from './links/foreign-keys';
import { joinRecordOf } from './links/join-records';
import type { Keys } from './keys/keys';
import { mappedJoinLinks } from './links/mapped-joins';
import { UndeclaredField } from './faults/unread-keys';
import type { UndeclaredKey } from './records/undeclared-key';
import { unmatchable } from './keys/match';
import { polymorphicLink } from './links/polymorphic';
import { warnIfDoubtful } from './records/doubtful-values';
import type { PolymorphicField } from './records/fields';
import { plainLabelOf, referencesOf } from './links/references';
import type { Registry } from './registry';
import { highestStableKey } from './keys/stable-keys';
import type { Through } from './links/through';
import { columnValue } from './values/column-value';
import { fieldValue } from './values/field-value';
import { attempt, Misfit } from './values/misfit';
import { isNil } from './values/ruby-words';
import { textOf } from './values/text-of';
import { WatchedField } from './records/watched-field';

/** Works out one fixture's content. Faults are gathered, so that `check` can show them all. */
export function resolve(fixture: Fixture, registry: Registry, keys: Keys): Content {
  const { assignments, extras, links, key, faults } = new Resolution(fixture, registry, keys);
  return {
    assignments: compactCopy(assignments),
    extras: compactCopy(extras),
    links: compactCopy(links),
    key,
    faults: compactCopy(faults),
  };
}

class Resolution implements Content {
  readonly assignments: PlacedAssignment[] = [];
  readonly extras: [Property, unknown][] = [];
  readonly links: Link[] = [];
  readonly faults: FixtureError[];
  key: Values | undefined;

  constructor(
    private readonly fixture: Fixture,
    private readonly registry: Registry,
    private readonly keys: Keys,
  ) {
    const { entity, place } = fixture;
    this.faults = fixture.faults?.slice() ?? [];
    if (entity.table.kind === 'view') {
      const fix = 'Write fixtures for the tables that it reads.';
      this.faults.push(
        fixture.error('NOT_WRITABLE', `${fixture.name} cannot be saved: ${entity.name} is a view.`, place, [fix]),
      );
      return;
    }
    for (const statedKey of fixture.statedKeys) {
      try {
        this.read(statedKey);
      } catch (error) {
        if (!(error instanceof FixtureError)) throw error;
        this.faults.push(error);
      }
    }
    for (const { field, entry } of fixture.completion?.deferred ?? []) {
      if (field?.kind === 'extra' && field.undeclared && !this.hasValueFor(field.undeclared))
        this.extras.push([new UndeclaredField(field.undeclared, fixture, entry, registry), undefined]);
    }
    this.addImpliedParents();
    this.matchForeignKeys();
    if (this.links.some(({ relation }) => relation.join.to.table.mappedBy)) {
      this.links.push(...mappedJoinLinks(fixture, this.links, registry, keys));
    }
    if (fixture.completion) this.links.push(...fixture.completion.extraLinks(fixture, this.links));
    this.settleKey();
    if (fixture.match && this.faults.length === 0) this.faults.push(...unmatchable(fixture, this));
  }

  private read({ field, entry }: StatedKey): void {
    switch (field.kind) {
      case 'column':
        if (field.aliases) this.offer(field.aliases, entry);
        return this.assign(field.column, entry.value, entry);
      case 'extra':
        return this.readExtra(field.path, field.undeclared, entry);
      case 'relation':
        return this.readRelation(field.relation, entry);
      case 'through':
        return this.readThrough(field.through, entry);
      case 'polymorphic':
        return this.readPolymorphic(field, entry);
      case 'embedded':
        // Its keys have become fields of their own.
        return;
    }
  }

  private readExtra(path: string, undeclared: UndeclaredKey | undefined, entry: Entry): void {
    // An override comes first, and may be spelt in another way than its template's key.
    if (undeclared && this.hasValueFor(undeclared)) return;
    const { entity, label } = this.fixture;
    const property = undeclared
      ? new UndeclaredField(undeclared, this.fixture, entry, this.registry)
      : entity.propertyAt(path);
    const initial = attempt(() => property.read(entity.newInstance()));
    try {
      this.extras.push([property, fieldValue(entry.value, initial, label)]);
    } catch (error) {
      throw this.invalid(path, entry, error);
    }
  }

  private hasValueFor(undeclared: UndeclaredKey): boolean {
    return this.extras.some(([property]) => property instanceof UndeclaredField && property.key === undeclared);
  }

  /** Lets hooks read a column's value under the name that the record has for it. */
  private offer(aliases: readonly string[], { value }: Entry): void {
    const { entity, label } = this.fixture;
    if (!value.tag) this.extras.push([new WatchedField(entity, aliases), fieldValue(value, undefined, label)]);
  }

  /** With `!raw` or `!sql`, a belongs-to takes its foreign key in place of a label. */
  private readRelation(relation: Relation, entry: Entry): void {
    const column = soleForeignKey(relation);
    if (column && entry.value.tag) this.assign(column, entry.value, entry);
    else this.link(relation, this.targetsOf(relation, entry, isToMany(relation)), entry);
  }

  private readThrough(through: Through, entry: Entry): void {
    const listed = this.targetsOf(through.far, entry, true);
    const joinRecords = listed.flatMap((target) => joinRecordOf(through, this.fixture, target, this.registry));
    this.link(through.list, joinRecords, entry);
  }

  private readPolymorphic(field: PolymorphicField, entry: Entry): void {
    const { link, typeName } = polymorphicLink(this.fixture, field, entry, this.registry);
    if (typeName !== undefined) this.assign(field.typeColumn, valueNode(typeName, entry), entry);
    if (link) this.links.push(link);
    else this.assign(field.idColumn, valueNode(null, entry), entry);
  }

  private assign(column: Column, node: Node, place: Place): void {
    if (column.role === 'discriminator') return;
    // An empty cell in a column that fills itself, as an exported sheet has them.
    if (isNull(node) && (column.generated || (column.role && !column.isNullable))) return;
    const reason = column.readOnlyReason ?? (column.role === 'tree' ? 'the tree keeps it' : undefined);
    if (reason) throw this.notWritable(column.path, reason, place);
    const twin = this.assignments.find((each) => each.column.index === column.index);
    try {
      const typed = columnValue(node, column, this.fixture.label);
      const { value, stored } = typed;
      warnIfDoubtful(this.fixture, column, node, typed, place);
      if (twin && column.keyText(twin.stored) !== column.keyText(stored))
        throw this.conflict(column.path, place, twin.place);
      this.assignments.push({ column, value, stored, isPinned: column.isPrimary || node.tag !== undefined, place });
    } catch (error) {
      throw this.invalid(column.path, place, error, this.labelHint(column, node));
    }
  }

  /** For a label that is written under a relation's id column. */
  private labelHint(column: Column, node: Node): string | undefined {
    const relation = belongsToThrough(column, this.fixture.entity);
    const label = node.kind === 'scalar' ? textOf(node, this.fixture.label) : undefined;
    const isLabel = relation && label && this.registry.find(relation.target, label);
    return isLabel ? `A label goes under the relation. Write ${relation.path}: ${label}` : undefined;
  }

  private targetsOf(relation: Relation, entry: Entry, toMany: boolean): readonly Fixture[] {
    const { fixture, registry } = this;
    const label = plainLabelOf(entry.value);
    const only = label !== undefined && registry.find(relation.target, label);
    if (only) return [only];
    if (
      isNil(entry.value) &&
      (relation.kind !== 'belongs-to' || relation.join.from.columns.some(({ isNullable }) => isNullable))
    )
      return [];
    const found: Fixture[] = [];
    for (const reference of referencesOf(fixture, entry, toMany)) {
      try {
        for (const target of registry.targetsOf(fixture, entry.key, relation.target, reference, toMany))
          found.push(target);
      } catch (error) {
        if (!(error instanceof FixtureError)) throw error;
        this.faults.push(error);
      }
    }
    return compactCopy(found);
  }

  private link(relation: Relation, targets: readonly Fixture[], place: Place): void {
    const earlier = this.links.findIndex((link) => link.relation.path === relation.path);
    const all = earlier === -1 ? targets : [...this.links.splice(earlier, 1)[0]!.targets, ...targets];
    this.links.push({ relation, targets: all.length > 1 ? [...new Set(all)] : all, place });
  }

  private addImpliedParents(): void {
    const { fixture } = this;
    if (!fixture.impliedParents) return;
    for (const { relation, parent, by, place } of fixture.impliedParents) {
      const link = this.links.find((each) => each.relation.path === relation.path);
      if (!link) this.links.push({ relation, targets: [parent], place, isImplied: true });
      else if (link.targets[0] !== parent && this.faults.length === 0) {
        const own = `${fixture.name}.${relation.path} is ${link.targets[0]?.name ?? 'null'} here`;
        const summary = `${own}, but the list of ${by.name} at ${at(place)} makes it ${parent.name}.`;
        this.faults.push(fixture.error('CONFLICT', summary, link.place, ['Keep one of them.']));
      }
    }
  }

  /** A raw foreign key must agree with its link, and alone it makes one. */
  private matchForeignKeys(): void {
    const { fixture, assignments, links, keys, faults } = this;
    const hasRawKey =
      fixture.entity.bareForeignKeys.length > 0 || assignments.some(({ column }) => column.isForeignKey);
    for (const link of faults.length === 0 ? links : []) {
      const { relation } = link;
      const reason =
        relation.kind === 'belongs-to' && link.targets.length > 0 && soleForeignKey(relation)?.readOnlyReason;
      if (reason) faults.push(this.notWritable(relation.path, reason, link.place));
      // A polymorphic link's id column is no foreign key to TypeORM.
      if (!hasRawKey && relation.property) continue;
      for (const { column, place } of disagreeingWith(link, assignments, keys)) {
        faults.push(this.conflict(`${column.path} and ${relation.path} are one link, which`, place, link.place));
      }
    }
    if (hasRawKey) links.push(...impliedLinks(fixture, assignments, links, keys));
    for (const link of rawPolymorphicLinks(fixture, assignments, this.registry, keys))
      if (
        !links.some(({ relation }) => relation.kind === 'belongs-to' && relation.join.from === link.relation.join.from)
      )
        links.push(link);
  }

  private settleKey(): void {
    const { fixture, keys } = this;
    const { table } = fixture.entity;
    const lookup = table.key;
    if (fixture.origin === 'copy') return;
    this.key = keys.valuesOf(fixture, lookup);
    const stable = lookup.columns.find(
      (column) =>
        keys.isStable(fixture, column) && !this.assignments.some((each) => each.column.index === column.index),
    );
    if (stable && fixture.stableKey === undefined && this.faults.length === 0) {
      const summary = `${table.name}.${stable.name} has room for ${highestStableKey(stable)} stable keys, and none is left for ${fixture.name}.`;
      this.faults.push(
        fixture.error('LIMIT_EXCEEDED', summary, fixture.place, ["Give it a key, or set ids: 'database'."]),
      );
    }
    const isFinal = !stable && !fixture.completion?.takesAnyKey;
    const twin = this.key && isFinal && keys.find(lookup, this.key).find((other) => other !== fixture);
    if (twin) {
      const summary = `${fixture.name} has the same key as ${twin.name} at ${at(twin.place)}.`;
      this.faults.push(fixture.error('DUPLICATE_KEY', summary, fixture.place, ['Give one of them another key.']));
    }
  }

  private conflict(subject: string, here: Place, there: Place): FixtureError {
    const summary = `${this.fixture.name}.${subject} has one value here and another at ${at(there)}.`;
    return this.fixture.error('CONFLICT', summary, here, ['Keep one of them.']);
  }

  private notWritable(path: string, reason: string, place: Place): FixtureError {
    const { fixture } = this;
    return fixture.error('NOT_WRITABLE', `${fixture.name}.${path} cannot be set: ${reason}.`, place, [
      'Remove the key.',
    ]);
  }

  /** Gives a Misfit its fixture and its place. Any other error stays as it is. */
  private invalid(path: string, place: Place, error: unknown, fix?: string): unknown {
    if (!(error instanceof Misfit)) return error;
    const { fixture } = this;
    return fixture.error(
      'INVALID_VALUE',
      `${fixture.name}.${path}: ${error.message}`,
      place,
      [fix ?? error.fix],
      error.cause,
    );
  }
}
