import type { Dialect, Removal } from '../dialect/dialect';
import { removeInOrder } from '../dialect/remove';
import type { Session } from '../dialect/session';
import { FixtureError, messageOf } from '../errors';
import type { Entity } from '../model/entity';
import type { Table, Values } from '../model/table';

/** The rows of these entities, with their many-to-many and closure rows. */
export function removalsFor(entities: readonly Entity[]): Removal[] {
  const byTable = new Map<Table, Entity[]>();
  for (const entity of entities) {
    if (entity.table.kind !== 'view')
      byTable.set(entity.table, [...(byTable.get(entity.table) ?? []), ...entity.family]);
  }
  const junctions = new Set<Table>();
  const removals = [...byTable].map(([table, family]): Removal => {
    const { root, discriminator } = family[0]!;
    if (discriminator && !family.includes(root)) {
      const rows = family.map((entity): Values =>
        Object.assign([], { [discriminator.index]: entity.discriminatorValue }),
      );
      return { table, only: { lookup: table.lookup([discriminator]), rows } };
    }
    const joinTables = family.flatMap(({ relations }) => relations.map(({ join }) => join.to.table));
    for (const other of [...table.referrers.map(({ from }) => from.table), ...joinTables]) {
      if (other.kind === 'junction') junctions.add(other);
    }
    return { table };
  });
  return [...removals, ...[...junctions].map((table) => ({ table }))];
}

/** Deletes rows in an order that their foreign keys allow, cycles included. */
export async function removeRows(session: Session, dialect: Dialect, removals: readonly Removal[]): Promise<void> {
  try {
    await removeInOrder(session, removals, dialect);
  } catch (cause) {
    if (cause instanceof FixtureError) throw cause;
    const tables = removals.map(({ table }) => table);
    const others = tables
      .flatMap(({ referrers }) => referrers.map(({ from }) => from.table))
      .filter((each) => !tables.includes(each));
    const names = [...new Set(others.map(({ name }) => name))].join(', ');
    throw new FixtureError('DATABASE_ERROR', `The rows could not be deleted: ${messageOf(cause)}`, {
      cause,
      hints: [names && `Rows of ${names} may still refer to them. Clear those entities in the same call.`],
    });
  }
}
