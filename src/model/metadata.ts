import type { DataSource, EntityMetadata } from 'typeorm';

// TypeORM exports these types only by deep paths, which differ between its versions.
export type ColumnMetadata = EntityMetadata['columns'][number];
export type RelationMetadata = EntityMetadata['relations'][number];
export type EmbeddedMetadata = EntityMetadata['embeddeds'][number];
export type ListenerMetadata = EntityMetadata['listeners'][number];

/** An entity object, seen as its properties. */
export type Instance = Record<string, unknown>;

/** Gives a DataSource its entity metadata without connecting. `initialize()` builds it again later. */
export async function buildMetadata(dataSource: DataSource): Promise<void> {
  if (dataSource.isInitialized || dataSource.entityMetadatas.length > 0) return;
  await (dataSource as unknown as { buildMetadatas(): Promise<void> }).buildMetadatas();
}

/** An object that stays the same for as long as the DataSource's metadata does. */
export function metadataVersion(dataSource: DataSource): object {
  return dataSource.entityMetadatas;
}
