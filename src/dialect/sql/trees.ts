import type { Column } from '../../model/column';
import type { Table, Tree, Values } from '../../model/table';
import { update } from './rows';
import type { Result, Session } from '../contracts/session';
import { Sql, type Syntax } from './sql';

type TreeOf<Type> = Extract<Tree, { type: Type }>;

/** Does for a new row what `save()` does: its closure rows, its path, or its room in the nested set. */
export function placeInTree(session: Session, table: Table, tree: Tree, row: Values, syntax: Syntax): Promise<void> {
  const node = new NewNode(session, syntax, table, tree, row);
  switch (tree.type) {
    case 'closure-table':
      return node.addClosureRows(tree);
    case 'materialized-path':
      return node.setPath(tree);
    case 'nested-set':
      return node.makeRoom(tree);
  }
}

/** A row that has just been inserted into a tree. Its parent has its place already. */
class NewNode {
  /** The parent's key, unless this is a root. */
  private readonly parent: Values | undefined;

  constructor(
    private readonly session: Session,
    private readonly syntax: Syntax,
    private readonly table: Table,
    private readonly tree: Tree,
    private readonly row: Values,
  ) {
    this.parent = tree.parent.from.isFilledIn(row) ? tree.parent.carry(row) : undefined;
  }

  /** It descends from itself, and from all that its parent descends from. */
  async addClosureRows({ ancestor, descendant }: TreeOf<'closure-table'>): Promise<void> {
    const { row, parent } = this;
    const closure = ancestor.from.table;
    const self = ancestor.reversed.carry(row, descendant.reversed.carry(row));
    await this.run((sql) => sql.insert({ table: closure, rows: [self] }));
    if (!parent) return;
    await this.run((sql) => {
      const ancestors = sql.columns(ancestor.from.columns);
      const target = `${sql.table(closure)} (${ancestors}, ${sql.columns(descendant.from.columns)})`;
      const ownKey = descendant.from.columns.map((column) => sql.value(column, self[column.index])).join(', ');
      const isOfParent = sql.matches({ lookup: descendant.from, rows: [descendant.reversed.carry(parent)] });
      return `INSERT INTO ${target} SELECT ${ancestors}, ${ownKey} FROM ${sql.table(closure)} WHERE ${isOfParent}`;
    });
  }

  /** The parent's path, then its own key and a dot. */
  async setPath({ path }: TreeOf<'materialized-path'>): Promise<void> {
    const above = this.parent ? ((await this.read(this.parent, path)) as string | null) : '';
    const ownKey = this.tree.parent.to.columns.map((column) => String(column.fromDatabase(this.row[column.index])));
    await this.set([path, `${above ?? ''}${ownKey.join('_')}.`]);
  }

  /** It becomes its parent's last child, and everything from there on moves two to the right. */
  async makeRoom(tree: TreeOf<'nested-set'>): Promise<void> {
    const { table, parent, syntax } = this;
    const left = syntax.quote(tree.left.name);
    const right = syntax.quote(tree.right.name);
    const edge = parent ? Number(await this.read(parent, tree.right)) : 1;
    if (parent) {
      const settings = [
        `${left} = CASE WHEN ${left} > ${edge} THEN ${left} + 2 ELSE ${left} END`,
        `${right} = ${right} + 2`,
      ];
      await this.run((sql) => `${update(sql, table, settings)} WHERE ${right} >= ${edge}`);
    } else {
      const roots = await this.run((sql) => `SELECT 1 FROM ${sql.table(table)} WHERE ${left} = 1`);
      if (roots.rows.length > 0) throw new Error('a nested set can have only one root, and the table already has one');
    }
    await this.set([tree.left, edge], [tree.right, edge + 1]);
  }

  private async read(key: Values, column: Column): Promise<unknown> {
    const selection = { lookup: this.tree.parent.to, rows: [key] };
    const { rows } = await this.run(
      (sql) => `SELECT ${sql.reads([column], '', 0)} FROM ${sql.table(this.table)} WHERE ${sql.matches(selection)}`,
    );
    return rows[0]?.[0];
  }

  private set(...pairs: [Column, unknown][]): Promise<Result> {
    const { table, row } = this;
    return this.run((sql) => {
      const settings = pairs.map(([column, value]) => `${sql.column(column)} = ${sql.value(column, value)}`);
      return `${update(sql, table, settings)} WHERE ${sql.matches({ lookup: table.key, rows: [row] })}`;
    });
  }

  private run(build: (sql: Sql) => string): Promise<Result> {
    const sql = new Sql(this.syntax);
    return this.session.run(sql.statement(build(sql)));
  }
}
