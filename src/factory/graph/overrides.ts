import type { Catalog } from '../../catalog/catalog';
import type { ExistingRows } from '../../catalog/existing-rows';
import { Fixture, type StatedKey } from '../../catalog/fixture';
import { referencesOrNone } from '../../catalog/links/references';
import { withComputedDefaults } from '../../catalog/records/computed-defaults';
import type { Field } from '../../catalog/records/fields';
import { entityOf, standIn } from '../../catalog/records/overrides';
import { dropOverruledDefaults } from '../../catalog/records/overruled-defaults';
import { addPart, narrow } from '../../catalog/records/record-parts';
import { attempt } from '../../catalog/values/misfit';
import type { Entity } from '../../model/entity';
import type { Instance } from '../../model/metadata';
import { isToMany, type Relation } from '../../model/relation';
import type { Entry } from '../../read/node';
import { entriesOf, valueNode } from '../../read/open-value';
import { asTyped } from '../../read/to-data';
import type { Place } from '../../support/errors';
import { isPlainObject } from '../../support/plain-object';
import type { Row, Way } from '../row';
import { defaultsFor } from './entity-defaults';
import type { Relatives } from './relatives';

type LinkField = Extract<Field, { kind: 'relation' | 'through' | 'polymorphic' }>;

/** Makes the fixture of a new row, with nothing in it. */
export type NewFixture = (entity: Entity, way: Way) => { fixture: Fixture; number: number };

export interface Setting {
  readonly catalog: Catalog;
  readonly existing: ExistingRows;
  readonly place: Place;
  readonly isSaved: boolean;
  readonly newFixture: NewFixture;
}

/** Turns overrides, and the entity's defaults, into a new row and the further new rows that they hold. */
export class OverrideReader {
  /** The rows made since `take`, each after the parents that it states and before its children. */
  private rows: Row[] = [];
  /** The objects that are being read. One that holds itself closes a cycle. */
  private readonly open = new Map<object, Fixture>();

  constructor(
    private readonly setting: Setting,
    private readonly relatives: Relatives,
  ) {}

  take(): Row[] {
    return this.rows.splice(0);
  }

  async read(entity: Entity, entries: readonly Entry[], way: Way, source?: object): Promise<Fixture> {
    const { catalog, place, newFixture } = this.setting;
    const { fixture, number } = newFixture(entity, way);
    narrow(fixture, entity, entries, place, catalog.fields);
    addPart(fixture, entries, false, catalog.fields);
    this.addDefaults(fixture);
    if (fixture.faults) throw fixture.faults[0]!;

    const row: Row = { fixture, number, way, isParent: false, referenced: [] };
    if (source) this.open.set(source, fixture);
    const isParent = ({ field }: StatedKey): boolean =>
      field.kind === 'polymorphic' || (field.kind === 'relation' && field.relation.kind === 'belongs-to');
    const links = fixture.statedKeys.filter(({ field, entry }) => isLink(field) && !entry.value.tag);
    for (const statedKey of links.filter(isParent)) await this.readLink(row, statedKey);
    this.rows.push(row);
    for (const statedKey of links) if (!isParent(statedKey)) await this.readLink(row, statedKey);
    if (source) this.open.delete(source);
    return fixture;
  }

  private addDefaults(fixture: Fixture): void {
    const { catalog } = this.setting;
    const defaults = defaultsFor(fixture, catalog);
    if (defaults.length === 0) return;
    const entries = withComputedDefaults(fixture, defaults);
    const statesKind = fixture.statedKeys.some(
      ({ field }) => field.kind === 'column' && field.column.role === 'discriminator',
    );
    if (!statesKind && fixture.entity.family.length > 1)
      narrow(fixture, fixture.entity, entries, fixture.place, catalog.fields);
    // `user: $LABEL` names a record that only the file's own records have.
    const isForFile = ({ key, value }: Entry): boolean =>
      value.kind === 'scalar' &&
      value.aroundLabel !== undefined &&
      catalog.fields.find(fixture.entity, key)?.kind === 'relation';
    addPart(
      fixture,
      entries.filter((entry) => !isForFile(entry)),
      true,
      catalog.fields,
    );
    dropOverruledDefaults(fixture);
  }

  /** Puts fixtures in place of the entities and the objects of overrides under one key. */
  private async readLink(row: Row, statedKey: StatedKey): Promise<void> {
    const { fixture } = row;
    const { entry, isDefault } = statedKey;
    const field = statedKey.field as LinkField;
    const relation =
      field.kind === 'relation' ? field.relation : field.kind === 'through' ? field.through.list : undefined;
    const isList = relation !== undefined && (isToMany(relation) || field.kind === 'through');
    const value = isDefault ? this.defaultItems(fixture, field, entry, isList) : asTyped(entry.value);
    const items: unknown[] = [];
    for (const item of Array.isArray(value) ? (value as unknown[]) : [value]) {
      const way = { from: row.way, key: entry.key, isList };
      if (field.kind !== 'through') items.push(await this.readItem(fixture, entry, relation, item, way));
      else if (item !== null) {
        const { list, near, far } = field.through;
        const target = await this.readItem(fixture, entry, far, item, way);
        items.push(await this.read(list.target, entriesOf({ [near.path]: fixture, [far.path]: target }, entry), way));
      }
    }
    const node = valueNode(Array.isArray(value) || field.kind === 'through' ? items : items[0], entry);
    fixture.statedKeys[fixture.statedKeys.indexOf(statedKey)] = {
      field:
        field.kind === 'through'
          ? { kind: 'relation', path: field.path, relation: { ...field.through.list, inverse: field.through.near } }
          : field,
      entry: { ...entry, value: node },
      isDefault,
    };
  }

  /** A default is written as in a file: labels, and inline records, of which those for this row alone are new. */
  private defaultItems(fixture: Fixture, field: LinkField, entry: Entry, isList: boolean): unknown {
    const { registry } = this.setting.catalog;
    const target =
      field.kind === 'relation'
        ? field.relation.target
        : field.kind === 'through'
          ? field.through.far.target
          : undefined;
    const items = referencesOrNone(fixture, entry, isList).flatMap((reference): unknown[] => {
      const { text, inline } = reference;
      if (!target) return [text];
      if (inline && !registry.find(target, text)) return [new InlineRecord(inline)];
      const named = registry.targetsOf(fixture, entry.key, target, reference, isList);
      // A child that a default names belongs to the file's own records.
      return field.kind === 'relation' && holdsLink(field.relation) ? [] : named;
    });
    return isList ? items : (items[0] ?? null);
  }

  private async readItem(
    owner: Fixture,
    entry: Entry,
    relation: Relation | undefined,
    item: unknown,
    way: Way,
  ): Promise<unknown> {
    const { catalog, isSaved } = this.setting;
    const back = relation && holdsLink(relation) ? entriesOf({ [relation.inverse!.path]: owner }, entry) : [];
    if (item instanceof InlineRecord) return this.read(relation!.target, [...item.entries, ...back], way);
    if (typeof item === 'object' && item !== null && this.open.has(item)) return this.open.get(item);
    if (relation && isPlainObject(item) && !(await this.isEntity(item, relation.target))) {
      const entries = entriesOf(item, entry).filter(
        ({ key }) => key !== back[0]?.key || !this.open.has(item[key] as object),
      );
      return this.read(relation.target, [...entries, ...back], way, item);
    }
    if (back.length > 0 && item !== null && isSaved && relation!.join.to.columns.some(({ isPrimary }) => isPrimary)) {
      const summary = `"${entry.key}" cannot take over a ${relation!.target.name} that exists, because that would change its key.`;
      throw owner.error('INVALID_ARGUMENT', summary, entry, ['Pass the overrides of a new one, such as {}.']);
    }
    if (typeof item !== 'object' || item === null || item instanceof Fixture) return item;
    const entity = entityOf(owner, entry, item, relation?.target, catalog.model);
    return this.relatives.shared(standIn(owner, entry, item as Instance, entity, isSaved ? 'create' : 'build'));
  }

  /** A plain object with a whole key is a row that exists, if there is one. Otherwise it is a new row with that key. */
  private async isEntity(item: Instance, target: Entity): Promise<boolean> {
    const { existing, isSaved } = this.setting;
    const { key } = target.table;
    const values = attempt(() => target.valuesOf(item, key.columns));
    if (!values || !key.isFilledIn(values)) return false;
    if (!isSaved) return typeof target.target === 'string';
    return (await existing.find(key, [values])).length > 0;
  }
}

class InlineRecord {
  constructor(readonly entries: readonly Entry[]) {}
}

function isLink({ kind }: Field): boolean {
  return kind === 'relation' || kind === 'through' || kind === 'polymorphic';
}

/** Whether the related rows hold the foreign key. */
function holdsLink({ kind }: Relation): boolean {
  return kind === 'has-one' || kind === 'has-many';
}
