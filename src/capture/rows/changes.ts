import type { Fixture } from '../../catalog/fixture';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Join, Values } from '../../model/table';
import { saidFor } from '../records/lists';
import type { Workspace } from '../workspace';
import type { Findings } from '../writer';
import { isSame } from './cells';
import { Graph, type Item } from './graph';
import type { Identity } from './identity';
import { manyToManysOf, type Snapshot } from './snapshot';

/** What happened between two snapshots, as rows to write and fixtures to remove. */
export class Changes implements Findings {
  readonly graph: Graph;
  readonly deleted = new Set<Fixture>();
  readonly unlinked: [Fixture, Relation, Fixture][] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly identity: Identity,
    private readonly before: Snapshot,
    private readonly after: Snapshot,
  ) {
    this.graph = new Graph(workspace, (item) => this.identify(item));
  }

  /** With `skipsOthers`, a row that was there and is no fixture does not become one by changing. */
  async find(skipsOthers = false): Promise<this> {
    const { workspace, graph, before, after } = this;
    const { roots } = workspace;
    // The rows that were there get the first pick of the fixtures.
    for (const entity of roots) {
      for (const row of before.rowsOf(entity.table)) {
        const now = after.find(entity.table.key, row);
        const isGone = !now || entity.entityOfRow(now) !== entity.entityOfRow(row);
        const fixture = isGone && this.fixtureOf(entity, row);
        if (fixture) this.deleted.add(fixture);
        const hasChanged = !isGone && this.differs(entity.entityOfRow(row), row, now);
        if (now && (isGone || (hasChanged && (!skipsOthers || this.fixtureOf(entity, row))))) graph.add(entity, now);
      }
    }
    for (const entity of roots) {
      for (const row of after.rowsOf(entity.table)) if (!before.find(entity.table.key, row)) graph.add(entity, row);
    }
    for (const [entity, relation] of manyToManysOf(workspace)) this.compareLinks(entity, relation);
    await graph.addParents((selection) => after.matching(selection));
    return this;
  }

  private identify(item: Item): void {
    const { entity, row } = item;
    const earlier = this.before.find(entity.table.key, row);
    if (earlier && entity.root.entityOfRow(earlier) !== entity) return;
    const { fixture, following } = this.identity.of(entity, earlier ?? row, !earlier) ?? {};
    // With a row from before, there is no doubt about what has changed.
    if (fixture) Object.assign(item, { fixture, before: earlier, following: earlier ? 'careful' : following });
  }

  private differs(entity: Entity, one: Values, other: Values): boolean {
    const { shapes, options } = this.workspace;
    return shapes
      .slotsOf(entity)
      .some(
        ({ column, isAutomatic }) =>
          (!isAutomatic || options.timestamps) && !isSame(column, one[column.index], other[column.index]),
      );
  }

  private compareLinks(owner: Entity, relation: Relation): void {
    const { graph, before, after } = this;
    const { join, target, inverse } = relation;
    const { key } = join.to.table;
    const ends: [Entity, Join][] = [
      [owner, join.reversed],
      [target, relation.onward!],
    ];
    for (const link of before.rowsOf(key.table)) {
      if (after.find(key, link)) continue;
      const [one, other] = ends.map(([entity, way]) => this.fixtureOf(entity, before.find(way.to, way.carry(link))));
      if (one && other) this.unlinked.push([one, relation, other]);
      if (one && other && inverse) this.unlinked.push([other, inverse, one]);
    }
    for (const link of after.rowsOf(key.table)) {
      if (before.find(key, link)) continue;
      const [one, other] = ends.map(([entity, way]) => {
        const row = after.find(way.to, way.carry(link));
        return row && graph.add(entity, row);
      });
      if (!one || !other || this.lists(one, relation, other) || (inverse && this.lists(other, inverse, one))) continue;
      // A new record takes the link if it can, so that the graph of an old one stays as it is.
      const prefersInverse =
        inverse &&
        one.fixture &&
        (!other.fixture || (saidFor(other.fixture, inverse.path) && !saidFor(one.fixture, relation.path)));
      if (prefersInverse) other.list(inverse, [one]);
      else one.list(relation, [other]);
    }
  }

  private lists({ fixture }: Item, { path }: Relation, listed: Item): boolean {
    if (!fixture || !listed.fixture) return false;
    const { links } = this.workspace.catalog.contentOf(fixture);
    return links.some(({ relation, targets }) => relation.path === path && targets.includes(listed.fixture!));
  }

  private fixtureOf({ root }: Entity, row: Values | undefined): Fixture | undefined {
    const entity = row && root.entityOfRow(row);
    return entity && !this.workspace.isIgnored(entity) ? this.identity.of(entity, row)?.fixture : undefined;
  }
}
