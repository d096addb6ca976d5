import type { DataSource, EntityMetadata } from 'typeorm';

// TypeORM exports these types only by deep paths, which differ between its versions.
export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
export type EmbeddedMetadata = EntityMetadata['embeddeds'][number];
export type ListenerMetadata = EntityMetadata['listeners'][number];

/** An entity object, seen as its properties. */
export type Instance = Record<string, unknown>;

/** An object that stays the same for as long as the DataSource's metadata does. */
export function metadataVersion(dataSource: DataSource): object {
  return dataSource.entityMetadatas;
}
