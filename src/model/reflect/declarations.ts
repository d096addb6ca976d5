import { type DataSource, getMetadataArgsStorage } from 'typeorm';
import type { ColumnMetadata } from '../metadata';

// What an entity declares about a column and its metadata does not keep.

/** What we read of TypeORM's EntitySchema. An entity class has no `options`. */
interface EntitySchemaLike {
  readonly options?: {
    readonly name: string;
    readonly target?: unknown;
    readonly columns: Readonly<Record<string, { readonly enum?: unknown } | undefined>>;
    readonly embeddeds?: Readonly<Record<string, { readonly schema: EntitySchemaLike }>>;
  };
}

/** The property's own type, where the compiler emitted it. */
export function propertyTypeOf({ target, propertyName }: ColumnMetadata): unknown {
  const { getMetadata } = Reflect as { getMetadata?: (key: string, target: unknown, property: string) => unknown };
  return typeof target === 'function' ? getMetadata?.('design:type', target.prototype, propertyName) : undefined;
}

/** The TypeScript enum of a column, with the names of its members. */
export function enumMembersOf(column: ColumnMetadata, dataSource: DataSource): Record<string, unknown> | undefined {
  const { target, propertyName } = column;
  const decorated = getMetadataArgsStorage().columns.find(
    (args) => args.target === target && args.propertyName === propertyName,
  );
  const schemas = withEmbeddeds(Object.values(dataSource.options.entities ?? []) as EntitySchemaLike[]);
  const schema = schemas.find(({ options }) => options && (options.target ?? options.name) === target);
  const declared = decorated?.options.enum ?? schema?.options?.columns[propertyName]?.enum;
  return declared && !Array.isArray(declared) ? (declared as Record<string, unknown>) : undefined;
}

function withEmbeddeds(schemas: readonly EntitySchemaLike[]): EntitySchemaLike[] {
  return schemas.flatMap((schema) => {
    const embeddeds = Object.values(schema.options?.embeddeds ?? {}).map((embedded) => embedded.schema);
    return [schema, ...withEmbeddeds(embeddeds)];
  });
}
