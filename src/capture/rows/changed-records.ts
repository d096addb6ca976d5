import type { Fixture } from '../../catalog/fixture';
import { type Difference, differenceOf } from '../../changes/difference';
import type { Snapshot } from '../../changes/snapshot';
import type { Entity } from '../../model/entity';
import type { Relation } from '../../model/relation';
import type { Join, Table, Values } from '../../model/table';
import { statedKeyFor } from '../records/lists';
import type { Workspace } from '../workspace';
import type { Findings } from '../writer';
import { isSame } from '../../load/recognise/same-value';
import { Graph, type Item } from './graph';
import type { KnownRows } from './known-rows';
import { keyBy, manyToManysOf, rowIn, tableIn } from './captured-tables';

/** What happened between two snapshots, as rows to write and fixtures to remove. */
export class ChangedRecords implements Findings {
  readonly graph: Graph;
  readonly deleted = new Set<Fixture>();
  readonly unlinked: [Fixture, Relation, Fixture][] = [];

  constructor(
    private readonly workspace: Workspace,
    private readonly knownRows: KnownRows,
    private readonly before: Snapshot<Values>,
    private readonly after: Snapshot<Values>,
  ) {
    this.graph = new Graph(workspace, (item) => this.identify(item));
  }

  /** With `skipsOthers`, a row that was there and is no fixture does not become one by changing. */
  async find(skipsOthers = false): Promise<this> {
    const { workspace, graph, before, after } = this;
    const tables = workspace.roots.map((root) => ({
      root,
      ...this.differenceIn(root.table, (one, other) => this.differs(root, one, other)),
    }));
    // The rows that were there get the first pick of the fixtures, in the order in which they were read.
    for (const { root, removed, changed } of tables) {
      const gone = new Set(removed);
      const later = new Map(changed.map((pair) => [pair.before, pair.after]));
      for (const row of tableIn(before, root.table).rows) {
        const now = later.get(row);
        // A row that has become another class of its table gets a new record.
        const isGone = now ? root.entityOfRow(now) !== root.entityOfRow(row) : gone.has(row);
        const fixture = isGone && this.fixtureOf(root, row);
        if (fixture) this.deleted.add(fixture);
        if (now && (isGone || !skipsOthers || this.fixtureOf(root, row))) graph.add(root, now);
      }
    }
    for (const { root, added } of tables) for (const row of added) graph.add(root, row);
    for (const [entity, relation] of manyToManysOf(workspace)) this.compareLinks(entity, relation);
    await graph.addParents(({ lookup, rows }) =>
      rows.map((values) => rowIn(after, lookup, values)).filter((row) => row !== undefined),
    );
    return this;
  }

  /** Rows that share an entity's key count as one, as a join table with no primary key may repeat a link. */
  private differenceIn(table: Table, differs: (before: Values, after: Values) => boolean): Difference<Values> {
    const keyOf = keyBy(table.key);
    const rowsOf = (snapshot: Snapshot<Values>): Values[] => [...tableIn(snapshot, table).by(keyOf).values()];
    return differenceOf(rowsOf(this.before), rowsOf(this.after), keyOf, differs);
  }

  private identify(item: Item): void {
    const { entity, row } = item;
    const earlier = rowIn(this.before, entity.table.key, row);
    if (earlier && entity.root.entityOfRow(earlier) !== entity) return;
    const { fixture, following } = this.knownRows.of(entity, earlier ?? row, !earlier) ?? {};
    // With the earlier row at hand, only the columns that differ from it are written.
    if (fixture) Object.assign(item, { fixture, before: earlier, following: earlier ? 'careful' : following });
  }

  private differs(root: Entity, one: Values, other: Values): boolean {
    const entity = root.entityOfRow(one);
    if (entity !== root.entityOfRow(other)) return true;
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
    const { removed, added } = this.differenceIn(join.to.table, () => false);
    const ends: [Entity, Join][] = [
      [owner, join.reversed],
      [target, relation.onward!],
    ];
    for (const link of removed) {
      const [one, other] = ends.map(([entity, way]) => this.fixtureOf(entity, rowIn(before, way.to, way.carry(link))));
      if (one && other) this.unlinked.push([one, relation, other]);
      if (one && other && inverse) this.unlinked.push([other, inverse, one]);
    }
    for (const link of added) {
      const [one, other] = ends.map(([entity, way]) => {
        const row = rowIn(after, way.to, way.carry(link));
        return row && graph.add(entity, row);
      });
      if (!one || !other || this.lists(one, relation, other) || (inverse && this.lists(other, inverse, one))) continue;
      // A new record takes the link if it can, so that the graph of an old one stays as it is.
      const prefersInverse =
        inverse &&
        one.fixture &&
        (!other.fixture || (statedKeyFor(other.fixture, inverse.path) && !statedKeyFor(one.fixture, relation.path)));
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
    return entity && !this.workspace.isIgnored(entity) ? this.knownRows.of(entity, row)?.fixture : undefined;
  }
}
