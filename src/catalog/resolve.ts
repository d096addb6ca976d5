import { at, FixtureError, type Place } from '../errors';
import type { Column } from '../model/column';
import { isToMany, type Relation } from '../model/relation';
import type { Values } from '../model/table';
import type { Entry, Node } from '../read/node';
import { scalarText, toData } from '../read/to-data';
import type { Assignment, Content, Fixture, Link, Said } from './fixture';
import { joinRecordOf } from './join-records';
import { isNull, valueNode } from './nodes';
import type { Keys } from './keys';
import { polymorphicLink } from './polymorphic';
import { referencesOf } from './references';
import type { Registry } from './registry';
import { highestStableKey } from './stable-keys';
import { columnValue } from './values/column-value';
import { Misfit } from './values/misfit';

/** Works out one fixture's content. Faults are gathered, so that `check` can show them all. */
export class Resolution implements Content {
  readonly assignments: (Assignment & { readonly place: Place })[] = [];
  readonly extras: [string, unknown][] = [];
  readonly links: Link[] = [];
  readonly faults: FixtureError[];
  key: Values | undefined;

  constructor(
    private readonly fixture: Fixture,
    private readonly registry: Registry,
    private readonly keys: Keys,
  ) {
    const { entity, name, place } = fixture;
    this.faults = [...(fixture.faults ?? [])];
    if (entity.table.kind === 'view') {
      const fix = 'Write fixtures for the tables that it reads.';
      this.faults.push(
        fixture.error('NOT_WRITABLE', `${name} cannot be saved: ${entity.name} is a view.`, place, [fix]),
      );
      return;
    }
    for (const said of fixture.said) {
      try {
        this.read(said);
      } catch (error) {
        if (!(error instanceof FixtureError)) throw error;
        this.faults.push(error);
      }
    }
    this.addClaims();
    if (this.assignments.some(({ column }) => column.isForeignKey)) this.matchForeignKeys();
    if (fixture.recipe) this.links.push(...fixture.recipe.linksBeside(this.links, fixture));
    this.settleKey();
  }

  private read({ field, entry }: Said): void {
    const { fixture, registry } = this;
    const node = entry.value;
    if (field.kind === 'column') this.assign(field.column, node, entry);
    else if (field.kind === 'extra') this.extras.push([field.path, extraValue(node, fixture.label)]);
    else if (field.kind === 'relation') {
      const { relation } = field;
      const [column, ...more] = relation.kind === 'belongs-to' ? relation.join.from.columns : [];
      if (node.tag && column && more.length === 0) this.assign(column, node, entry);
      else this.link(relation, this.targetsOf(relation, entry, isToMany(relation)), entry);
    } else if (field.kind === 'through') {
      const { list, far } = field.through;
      const listed = this.targetsOf(far, entry, true);
      this.link(
        list,
        listed.flatMap((target) => joinRecordOf(field.through, fixture, target, registry)),
        entry,
      );
    } else if (field.kind === 'polymorphic') {
      const found = polymorphicLink(fixture, field, entry, registry);
      this.assign(field.typeColumn, valueNode(found?.typeName ?? null, entry), entry);
      if (found) this.links.push(found.link);
      else this.assign(field.idColumn, node, entry);
    }
  }

  private assign(column: Column, node: Node, entry: Entry): void {
    const { fixture } = this;
    if (column.role === 'discriminator') return;
    // An empty cell in a column that fills itself, as an exported sheet has them.
    if (isNull(node) && (column.generated || (column.role && !column.isNullable))) return;
    const subject = (): string => `${fixture.name}.${column.path}`;
    const reason = column.readOnlyReason ?? (column.role === 'tree' ? 'the tree keeps it' : undefined);
    if (reason)
      throw fixture.error('NOT_WRITABLE', `${subject()} cannot be set: ${reason}.`, entry, ['Remove the key.']);
    const twin = this.assignments.find((each) => each.column.index === column.index);
    try {
      const { value, stored } = columnValue(node, column, fixture.label);
      if (twin && column.keyText(twin.stored) !== column.keyText(stored))
        throw this.conflict(column.path, entry, twin.place);
      this.assignments.push({
        column,
        value,
        stored,
        isPinned: column.isPrimary || node.tag !== undefined,
        place: entry,
      });
    } catch (error) {
      if (!(error instanceof Misfit)) throw error;
      throw fixture.error('INVALID_VALUE', `${subject()}: ${error.message}`, entry, [error.fix], error.cause);
    }
  }

  private targetsOf(relation: Relation, entry: Entry, toMany: boolean): Fixture[] {
    const { fixture, registry } = this;
    return referencesOf(fixture, entry, toMany).flatMap((reference) => {
      try {
        return registry.targetsOf(fixture, entry.key, relation.target, reference, toMany);
      } catch (error) {
        if (!(error instanceof FixtureError)) throw error;
        this.faults.push(error);
        return [];
      }
    });
  }

  private link(relation: Relation, targets: readonly Fixture[], place: Place): void {
    const earlier = this.links.findIndex((link) => link.relation.path === relation.path);
    const all = earlier === -1 ? targets : [...this.links.splice(earlier, 1)[0]!.targets, ...targets];
    this.links.push({ relation, targets: all.length > 1 ? [...new Set(all)] : all, place });
  }

  private addClaims(): void {
    const { fixture } = this;
    for (const { relation, parent, by, place } of fixture.claims ?? []) {
      const link = this.links.find((each) => each.relation.path === relation.path);
      if (!link) this.links.push({ relation, targets: [parent], place });
      else if (link.targets[0] !== parent && this.faults.length === 0) {
        const own = `${fixture.name}.${relation.path} is ${link.targets[0]?.name ?? 'null'} here`;
        const summary = `${own}, but the list of ${by.name} at ${at(place)} makes it ${parent.name}.`;
        this.faults.push(fixture.error('CONFLICT', summary, link.place, ['Keep one of them.']));
      }
    }
  }

  /** A raw foreign key must agree with its relation. Alone, it links to the fixture that has that key. */
  private matchForeignKeys(): void {
    const raw: Values = [];
    for (const { column, stored } of this.assignments) raw[column.index] = stored;
    for (const relation of this.fixture.entity.relations) {
      if (relation.kind !== 'belongs-to') continue;
      const { from, to } = relation.join;
      const given = this.assignments.filter(({ column }) => from.columns.some(({ index }) => index === column.index));
      const link = this.links.find((each) => each.relation.path === relation.path);
      const [target] = link?.targets ?? (from.isFilledIn(raw) ? this.keys.find(to, relation.join.carry(raw)) : []);
      if (!link && target) this.links.push({ relation, targets: [target], place: given[0]!.place });
      if (!link || this.faults.length > 0) continue;
      for (const { column, stored, place } of given) {
        const pair = from.columns.findIndex(({ index }) => index === column.index);
        const wanted = target
          ? this.keys.valueOf(target, to.columns[pair]!)
          : from.columns.length === 1
            ? null
            : stored;
        if (wanted === undefined || column.keyText(wanted) !== column.keyText(stored)) {
          this.faults.push(this.conflict(`${column.path} and ${relation.path} are one link, which`, place, link.place));
        }
      }
    }
  }

  private settleKey(): void {
    const { fixture, keys } = this;
    const { key: lookup, name } = fixture.entity.table;
    if (fixture.origin === 'copy') return;
    this.key = keys.valuesOf(fixture, lookup);
    const stable = lookup.columns.find(
      (column) =>
        keys.isStable(fixture, column) && !this.assignments.some((each) => each.column.index === column.index),
    );
    if (stable && fixture.stableKey === undefined && this.faults.length === 0) {
      const summary = `${name}.${stable.name} has room for ${highestStableKey(stable)} stable keys, and none is left for ${fixture.name}.`;
      this.faults.push(
        fixture.error('LIMIT_EXCEEDED', summary, fixture.place, ["Give it a key, or set ids: 'database'."]),
      );
    }
    const twin = this.key && !stable && keys.find(lookup, this.key).find((other) => other !== fixture);
    if (twin) {
      const summary = `${fixture.name} has the same key as ${twin.name} at ${at(twin.place)}.`;
      this.faults.push(fixture.error('DUPLICATE_KEY', summary, fixture.place, ['Give one of them another key.']));
    }
  }

  private conflict(subject: string, here: Place, there: Place): FixtureError {
    const summary = `${this.fixture.name}.${subject} has one value here and another at ${at(there)}.`;
    return this.fixture.error('CONFLICT', summary, here, ['Keep one of them.']);
  }
}

/** With no column to decide, only a boolean or a structure is not text: a password of digits stays as typed. */
function extraValue(node: Node, label: string): unknown {
  const data = toData(node, label);
  return node.kind === 'scalar' && typeof data !== 'boolean' ? scalarText(node, label) : data;
}
