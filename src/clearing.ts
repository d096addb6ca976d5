import type { Connection } from './connection';
import { removalsFor, removeRows } from './load/remove-rows';

/** Deletes the rows of some entities, or of all. */
export async function clearRows(connection: Connection, targets: readonly unknown[]): Promise<void> {
  const { catalog, dialect, isolation, loader } = connection;
  const { names, entities: all } = catalog.model;
  const entities = targets.length > 0 ? targets.map((target) => names.ofTarget(target)) : all;
  await isolation.atomically((session) => removeRows(session, dialect, removalsFor(entities)));
  const undo = loader.presence.forget((fixture) => entities.some((entity) => entity.includes(fixture.entity)));
  isolation.scope?.onEnd(undo);
}
