import type { Fixture, Link } from '../../catalog/fixture';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Lookup, Values } from '../../model/table';
import type { Entry } from '../../read/node';
import { valueNode } from '../../read/open-value';
import { belongsTos, needsOf } from '../needs';
import { fixFor, parentBy, type Row } from '../row';
import { SlotCounts, slotOf } from '../unique-slots';
import type { OverrideReader, Setting } from './overrides';
import type { Relatives } from './relatives';

/** No schema that can be filled needs a longer chain of new parents. */
const DEEPEST = 100;

/** Gives rows the parents that they need: one that the call has already if that will do, and else a new one. */
export class Parents {
  /** Every row that has been completed, new parents included. */
  readonly rows: Row[] = [];
  /** The parents that were made up, by the root of their entity's hierarchy. */
  private readonly madeUp = new Map<Entity, Fixture[]>();
  private readonly slots = new SlotCounts();
  /** What `byRawKeys` has found. */
  private readonly referred = new Map<Entity, Map<string, Fixture | undefined>>();
  private depth = 0;

  constructor(
    private readonly setting: Setting,
    private readonly relatives: Relatives,
    private readonly reader: OverrideReader,
  ) {}

  /** Keeps later rows from sharing the parents that have been made up so far. */
  stopSharing(): void {
    this.madeUp.clear();
  }

  /** Completes the rows of one set of overrides. They, and what they link to, are each other's first choices. */
  async completeAll(rows: readonly Row[], outer: readonly Fixture[] = []): Promise<void> {
    const { catalog } = this.setting;
    const anchors = rows.map(({ fixture }) => fixture);
    for (const { fixture } of rows) {
      const { faults, links } = catalog.contentOf(fixture);
      if (faults[0]) throw faults[0];
      if (fixture.origin === 'copy')
        for (const { targets } of links) for (const target of targets) anchors.push(target);
    }
    for (const row of rows) await this.complete(row, [...outer, ...anchors]);
  }

  private async complete(row: Row, anchors: readonly Fixture[]): Promise<void> {
    const { catalog } = this.setting;
    const { fixture } = row;
    const content = catalog.contentOf(fixture);
    const needs = (row.needs = needsOf(fixture.entity, content, row.referenced, catalog.model.entities));
    const links = (row.links = [...content.links]);
    fixture.content = { ...content, links };
    this.rows.push(row);

    const near = needs.parents.length > 0 ? [fixture, ...(await this.byRawKeys(row))] : [];
    for (const relation of needs.parents) {
      const suits = this.ruleFor(row, relation);
      const { target } = relation;
      const parent =
        (await this.relatives.nearest(near, target, (each) => each !== fixture && suits(each))) ??
        (await this.relatives.nearest(anchors, target, suits)) ??
        this.madeUp.get(target.root)?.find((each) => target.includes(each.entity) && suits(each));
      if (parent) links.push({ relation, targets: [parent], place: fixture.place });
      else await this.makeUp(row, relation, anchors);
    }
    for (const key of needs.keys) {
      if (!key.columns.some((column) => parentBy(links, ({ join }) => join.from.has(column)))) continue;
      const relation = this.toReplace(
        needs.parents.filter(({ join }) => join.from.columns.some((column) => key.has(column))),
      );
      if (relation && (await this.isFull(row, key))) await this.replace(row, relation, key, anchors);
      const slot = slotOf(row, key, this.relatives);
      if (slot) this.slots.add(key, slot.text);
    }
  }

  /** Gives a link the parent that was made up last, if the key has room there, and else a new one. */
  private async replace(row: Row, relation: Relation, key: Lookup, anchors: readonly Fixture[]): Promise<void> {
    const links = row.links!;
    const [link] = links.splice(
      links.findIndex((each) => each.relation === relation),
      1,
    );
    const latest = this.madeUp.get(relation.target.root)?.at(-1);
    if (latest && relation.target.includes(latest.entity) && this.ruleFor(row, relation)(latest)) {
      links.push({ ...link!, targets: [latest] });
      if (!(await this.isFull(row, key))) return;
      links.pop();
    }
    await this.makeUp(row, relation, anchors);
  }

  /** The rows that the record's own foreign keys refer to. */
  private async byRawKeys({ fixture, links }: Row): Promise<Fixture[]> {
    const { catalog, isSaved } = this.setting;
    if (fixture.origin !== 'copy' || !isSaved || fixture.content!.assignments.length === 0) return [];
    const values = statedIn(fixture);
    const found: Fixture[] = [];
    for (const relation of belongsTos(fixture.entity, catalog.model.entities)) {
      const { from } = relation.join;
      if (!from.isFilledIn(values) || links!.some((link) => link.relation.join.from === from)) continue;
      const text = `${relation.path} ${from.textOf(values)}`;
      const byText =
        this.referred.get(fixture.entity) ?? this.referred.set(fixture.entity, new Map()).get(fixture.entity)!;
      if (!byText.has(text)) byText.set(text, await this.relatives.referredTo(values, relation, fixture));
      if (byText.get(text)) found.push(byText.get(text)!);
    }
    return found;
  }

  /** Both ends of a unique pair differ, and so do two links that a CHECK keeps apart. */
  private ruleFor({ fixture, links, needs }: Row, { join, target }: Relation): (parent: Fixture) => boolean {
    const own = join.from.columns;
    const isUnequal = (other: Lookup): boolean =>
      needs!.unequal.some(
        ([one, two]) => own.some(({ index }) => index === one) && other.columns.some(({ index }) => index === two),
      );
    const isPair = (other: Lookup): boolean =>
      needs!.keys.some((key) => [own, other.columns].every((columns) => columns.every((column) => key.has(column))));
    const isRival = ({ relation }: Link): boolean =>
      relation.kind === 'belongs-to' &&
      relation.target.root === target.root &&
      (isPair(relation.join.from) || isUnequal(relation.join.from));
    const rivals = links!.filter(isRival).flatMap(({ targets }) => targets);
    if (target.root === fixture.entity.root && isUnequal(join.to)) rivals.push(fixture);
    const names = rivals.map((rival) => this.relatives.nameOf(rival));
    // A part of a composite foreign key may be stated, and the parent must agree with it.
    const stated = join.carry(statedIn(fixture));
    const fixed = join.to.columns.filter(({ index }) => stated[index] != null);
    return (parent) => {
      if (names.length > 0 && names.includes(this.relatives.nameOf(parent))) return false;
      const values = fixed.length > 0 ? (this.relatives.valuesOf(parent, join.to) ?? statedIn(parent)) : [];
      return fixed.every((column) => column.keyText(values[column.index]) === column.keyText(stated[column.index]));
    };
  }

  /** Of the links in a unique key, one that the others do not lead to: a new user, and not a new tenant. */
  private toReplace(relations: readonly Relation[]): Relation | undefined {
    const isAncestor = ({ target }: Relation): boolean =>
      relations.some((other) => other.target.root !== target.root && this.relatives.leadsTo(other.target, target));
    return relations.findLast((relation) => !isAncestor(relation)) ?? relations.at(-1);
  }

  /** Whether the key has no room for another row with these parents. */
  private async isFull(row: Row, key: Lookup): Promise<boolean> {
    const { catalog, existing } = this.setting;
    const slot = slotOf(row, key, this.relatives);
    if (!slot) return false;
    const room = row.needs!.gaps.reduce(
      (all, { column, series }) => all * (key.has(column) ? (series?.size ?? 1) : 1),
      1,
    );
    if (this.slots.of(key, slot.text) >= room) return true;
    if (!slot.values) return false;
    if (catalog.keys.find(key, slot.values).some((other) => other !== row.fixture)) return true;
    // A record may find its own row there.
    return row.fixture.origin === 'copy' && (await existing.find(key, [slot.values])).length > 0;
  }

  private async makeUp(row: Row, relation: Relation, anchors: readonly Fixture[]): Promise<void> {
    const { fixture, way } = row;
    const { target, join, path } = relation;
    if (this.depth === DEEPEST) {
      const summary = `Each new ${fixture.entity.name} needs another ${target.name} for "${path}", without end.`;
      throw fixture.error('UNLOADABLE_CYCLE', summary, fixture.place, [fixFor(rootOf(way), [path])]);
    }
    const stated = join.carry(statedIn(fixture));
    const entries = join.to.columns
      .filter(({ index }) => stated[index] != null)
      .map(({ path, index }): Entry => ({
        ...fixture.place,
        key: path,
        value: { ...valueNode(stated[index], fixture.place), tag: 'raw' },
      }));
    const parent = await this.reader.read(storableKindOf(target), entries, { from: way, key: path });
    row.links!.push({ relation, targets: [parent], place: fixture.place });
    const kind = target.root;
    if (!this.madeUp.get(kind)?.push(parent)) this.madeUp.set(kind, [parent]);
    const rows = this.reader
      .take()
      .map((each) => (each.fixture === parent ? { ...each, isParent: true, referenced: join.to.columns } : each));
    this.depth++;
    await this.completeAll(rows, [fixture, ...anchors]).finally(() => this.depth--);
  }
}

function statedIn({ content }: Fixture): Values {
  const values: Values = [];
  for (const { column, stored } of content?.assignments ?? []) values[column.index] = stored;
  return values;
}

function rootOf(way: Row['way']): Row['way'] {
  return 'from' in way ? rootOf(way.from) : way;
}

/** The base of a hierarchy may be abstract, with a name that the discriminator column cannot hold. */
export function storableKindOf(entity: Entity): Entity {
  const { discriminator, family } = entity;
  if (!discriminator) return entity;
  const { actual, type } = discriminator;
  const allowed = (actual?.enumValues ?? type.enumValues)?.map(String);
  const isNumeric = type.kind === 'integer' || actual?.range !== undefined;
  const fits = (value: string): boolean => allowed?.includes(value) ?? (!isNumeric || /^-?\d+$/.test(value));
  return family.find(({ discriminatorValue }) => fits(String(discriminatorValue))) ?? entity;
}
