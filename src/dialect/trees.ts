import type { Column } from '../model/column';
import type { Table, Tree, Values } from '../model/table';
import { update } from './rows';
import type { Session } from './session';
import { Sql, type Syntax } from './sql';

/** Does for a new row what `save()` does: its closure rows, its path, or its room in the nested set. */
export async function placeInTree(
  session: Session,
  table: Table,
  tree: Tree,
  row: Values,
  syntax: Syntax,
): Promise<void> {
  const run = (build: (sql: Sql) => string): ReturnType<Session['run']> => {
    const sql = new Sql(syntax);
    return session.run(sql.statement(build(sql)));
  };
  const parent = tree.parent.from.isFilledIn(row) ? tree.parent.carry(row) : undefined;
  const ofParent = async (column: Column): Promise<unknown> => {
    const selection = { lookup: tree.parent.to, rows: [parent!] };
    const { rows } = await run(
      (sql) => `SELECT ${sql.reads([column], 't', 0)} FROM ${sql.table(table)} t WHERE ${sql.matches(selection)}`,
    );
    return rows[0]?.[0];
  };
  const set = (...pairs: [Column, unknown][]): Promise<unknown> =>
    run((sql) => {
      const settings = pairs.map(([column, value]) => `${sql.column(column)} = ${sql.value(column, value)}`);
      return `${update(sql, table, settings)} WHERE ${sql.matches({ lookup: table.key, rows: [row] })}`;
    });

  if (tree.type === 'materialized-path') {
    const own = tree.parent.to.columns.map((column) => String(column.fromDatabase(row[column.index]))).join('_');
    await set([tree.path, `${parent ? ((await ofParent(tree.path)) as string) : ''}${own}.`]);
  } else if (tree.type === 'closure-table') {
    const { ancestor, descendant } = tree;
    const closure = ancestor.from.table;
    const self = ancestor.reversed.carry(row, descendant.reversed.carry(row));
    await run((sql) => sql.insert({ table: closure, rows: [self] }));
    if (!parent) return;
    await run((sql) => {
      const [above, below] = [sql.columns(ancestor.from.columns), sql.columns(descendant.from.columns)];
      const own = descendant.from.columns.map((column) => sql.value(column, self[column.index])).join(', ');
      const aboveParent = sql.matches({ lookup: descendant.from, rows: [descendant.reversed.carry(parent)] });
      return `INSERT INTO ${sql.table(closure)} (${above}, ${below}) SELECT ${above}, ${own} FROM ${sql.table(closure)} WHERE ${aboveParent}`;
    });
  } else {
    const [left, right] = [syntax.quote(tree.left.name), syntax.quote(tree.right.name)];
    const edge = parent ? Number(await ofParent(tree.right)) : 1;
    if (parent) {
      const settings = [
        `${left} = CASE WHEN ${left} > ${edge} THEN ${left} + 2 ELSE ${left} END`,
        `${right} = ${right} + 2`,
      ];
      await run((sql) => `${update(sql, table, settings)} WHERE ${right} >= ${edge}`);
    } else if ((await run((sql) => `SELECT 1 FROM ${sql.table(table)} WHERE ${left} = 1`)).rows.length > 0) {
      throw new Error('a nested set can have only one root, and the table already has one');
    }
    await set([tree.left, edge], [tree.right, edge + 1]);
  }
}
