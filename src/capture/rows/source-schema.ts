import type { Column } from '../../model/column';
import type { Model } from '../../model/reflect/reflect';
import { type ActualTable, columnNamed, hasInsertTriggers, type Schema } from '../../model/schema/schema';
import { Join, type Table } from '../../model/table';

/**
 * What the database that the rows come from says of the entities' tables. It is kept apart from `table.actual`, which
 * describes the database that fixtures are loaded into.
 */
export class SourceSchema {
  private readonly actual = new Map<Table, ActualTable>();

  /** Without a `schema` it knows nothing. `located` gives a table as that database has it. */
  constructor(
    model: Model,
    private readonly schema?: Schema,
    located = (table: Table): Table => table,
  ) {
    for (const table of model.tables) {
      const actual = schema?.find(located(table).path);
      if (actual) this.actual.set(table, actual);
    }
  }

  has(table: Table, { name }: Column): boolean {
    const actual = this.actual.get(table);
    return actual !== undefined && columnNamed(actual, name) !== undefined;
  }

  isComputed(table: Table, { name }: Column): boolean {
    const actual = this.actual.get(table);
    return actual !== undefined && columnNamed(actual, name)?.isComputed === true;
  }

  isUnique(table: Table, { name }: Column): boolean {
    return this.actual.get(table)?.uniqueKeys.some(({ columns }) => columns.includes(name)) ?? false;
  }

  get hasInsertTriggers(): boolean {
    return [...this.actual.values()].some(hasInsertTriggers);
  }

  /** The foreign keys that the entities declare, and those that only the database has. */
  foreignKeysOf(table: Table): Join[] {
    const undeclared = (this.actual.get(table)?.foreignKeys ?? []).flatMap(({ columns, target, targetColumns }) => {
      const parent = this.tableAt(target);
      const [from, to] = [columnsIn(table, columns), parent && columnsIn(parent, targetColumns)];
      if (!parent || !from || !to || table.foreignKeys.some((join) => from.every((column) => join.from.has(column))))
        return [];
      return [new Join(table.lookup(from), parent.lookup(to))];
    });
    return [...table.foreignKeys, ...undeclared];
  }

  /** The entities' tables whose rows a read of this one would give too. */
  heirsOf(table: Table): Table[] {
    const own = this.actual.get(table);
    return [...this.actual].flatMap(([other, actual]) => (own && descendsFrom(actual, own) ? [other] : []));
  }

  /** The paths of those tables, and of all that inherit from them. */
  pathsBelow(table: Table): (readonly string[])[] {
    const heirs = this.heirsOf(table).map((heir) => this.actual.get(heir)!);
    const isBelow = (actual: ActualTable): boolean =>
      heirs.some((heir) => heir === actual || descendsFrom(actual, heir));
    return heirs.length > 0 ? this.schema!.tables.filter(isBelow).map(({ path }) => path) : [];
  }

  /** The names of the tables beside the entities' own that no entity maps. Partitions are read with their table. */
  get unmapped(): string[] {
    const mapped = [...new Set(this.actual.values())];
    const isRead = (actual: ActualTable): boolean =>
      mapped.some(
        (each) => each === actual || (descendsFrom(actual, each) && actual.columns.length === each.columns.length),
      );
    return (this.schema?.tables ?? [])
      .filter((actual) => actual.kind === 'table' && mapped.some(({ path }) => path[0] === actual.path[0]))
      .flatMap((actual) => (isRead(actual) ? [] : [actual.path[1]]));
  }

  private tableAt(target: ActualTable): Table | undefined {
    return [...this.actual].find(([{ kind }, actual]) => actual === target && kind === 'entity')?.[0];
  }
}

function descendsFrom({ parents }: ActualTable, ancestor: ActualTable): boolean {
  return parents.some((parent) => parent === ancestor || descendsFrom(parent, ancestor));
}

function columnsIn({ columns }: Table, names: readonly string[]): Column[] | undefined {
  const found = names.flatMap(
    (name) =>
      columns.find((column) => column.name === name) ??
      columns.find((column) => column.name.toLowerCase() === name.toLowerCase()) ??
      [],
  );
  return found.length === names.length ? found : undefined;
}
