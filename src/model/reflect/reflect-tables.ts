import type { DataSource, EntityMetadata } from 'typeorm';
import type { Engine } from '../engine';
import { Column } from '../column';
import type { ColumnMetadata } from '../metadata';
import { Join, type Lookup, Table, type Tree } from '../table';

/** The tables behind a DataSource's metadata, join tables and closure tables included. */
export class Tables {
  private readonly byMetadata = new Map<EntityMetadata, Table>();
  private readonly columns = new Map<ColumnMetadata, Column>();

  constructor(
    private readonly dataSource: DataSource,
    private readonly engine: Engine,
  ) {
    const owners = dataSource.entityMetadatas.filter((metadata) => metadata.tableType !== 'entity-child');
    for (const metadata of owners) {
      const table = new Table(metadata.tablePath.split('.'), metadata.tableNameWithoutPrefix, kindOf(metadata));
      this.byMetadata.set(metadata, table);
      for (const column of metadata.columns) this.column(metadata, column);
      // Only a view can have no key. All its values then tell its rows apart.
      const isKeyless = table.kind === 'view' && metadata.primaryColumns.length === 0;
      table.key = this.lookup(metadata, isKeyless ? metadata.columns : metadata.primaryColumns);
    }
    for (const metadata of owners) this.addConstraints(metadata);
  }

  get all(): Table[] {
    return [...this.byMetadata.values()];
  }

  of(metadata: EntityMetadata): Table {
    return this.byMetadata.get(metadata) ?? this.of(metadata.parentEntityMetadata);
  }

  /** Properties that share a column of the database share its index. */
  column(owner: EntityMetadata, metadata: ColumnMetadata): Column {
    let column = this.columns.get(metadata);
    if (column) return column;
    const { columns } = this.of(owner);
    const twin = columns.find(({ name }) => name === metadata.databaseName);
    column = new Column(twin?.index ?? columns.length, metadata, this.dataSource, this.engine);
    if (!twin || (twin.readOnlyReason && !column.readOnlyReason)) columns[column.index] = column;
    this.columns.set(metadata, column);
    return column;
  }

  lookup(owner: EntityMetadata, columns: readonly ColumnMetadata[]): Lookup {
    const table = this.of(owner);
    return table.lookup(columns.map((column) => table.columns[this.column(owner, column).index]!));
  }

  /** From join columns to the columns of `target` that they refer to. */
  join(owner: EntityMetadata, columns: readonly ColumnMetadata[], target: EntityMetadata): Join {
    const referenced = this.lookup(
      target,
      columns.map((column) => column.referencedColumn!),
    );
    for (const column of referenced.columns) column.isReferenced = true;
    return new Join(this.lookup(owner, columns), referenced);
  }

  private addConstraints(metadata: EntityMetadata): void {
    const table = this.of(metadata);
    for (const { columns, referencedEntityMetadata, referencedColumns } of metadata.foreignKeys) {
      const referenced = this.lookup(referencedEntityMetadata, referencedColumns);
      const foreignKey = new Join(this.lookup(metadata, columns), referenced);
      table.foreignKeys.push(foreignKey);
      referenced.table.referrers.push(foreignKey);
    }
    const uniqueIndexes = metadata.indices.filter((index) => index.isUnique && !index.where);
    const uniques = [...metadata.uniques, ...uniqueIndexes].filter(({ columns }) => columns.length > 0);
    table.uniques.push(...new Set(uniques.map(({ columns }) => this.lookup(metadata, columns))));
    table.tree = this.treeOf(metadata);
    if (table.kind === 'junction') table.mappedBy = this.mappingOf(table);
    if (table.mappedBy) table.mappedBy.to.table.isJoinTableToo = true;
  }

  private mappingOf(junction: Table): Join | undefined {
    const twin = this.all.find(({ kind, name }) => kind === 'entity' && name === junction.name);
    const columns = junction.key.columns.flatMap(
      ({ name }) => twin?.columns.find((column) => column.name === name) ?? [],
    );
    return twin && columns.length === junction.key.columns.length
      ? new Join(junction.key, twin.lookup(columns))
      : undefined;
  }

  private treeOf(metadata: EntityMetadata): Tree | undefined {
    const { treeType: type, treeParentRelation, closureJunctionTable: closure } = metadata;
    if (!treeParentRelation?.joinColumns.length) return undefined;
    const parent = this.join(metadata, treeParentRelation.joinColumns, metadata);
    const column = (each: ColumnMetadata | undefined): Column => this.column(metadata, each!);
    switch (type) {
      case 'closure-table':
        return {
          type,
          parent,
          ancestor: this.join(closure, closure.ancestorColumns, metadata),
          descendant: this.join(closure, closure.descendantColumns, metadata),
        };
      case 'materialized-path':
        return { type, parent, path: column(metadata.materializedPathColumn) };
      case 'nested-set':
        return {
          type,
          parent,
          left: column(metadata.nestedSetLeftColumn),
          right: column(metadata.nestedSetRightColumn),
        };
      default:
        return undefined;
    }
  }
}

function kindOf(metadata: EntityMetadata): Table['kind'] {
  if (metadata.tableType === 'view') return 'view';
  return metadata.isJunction || metadata.isClosureJunction ? 'junction' : 'entity';
}
