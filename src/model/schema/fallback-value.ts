import type { Column } from '../column';
import type { Entity } from '../entity';
import type { Instance } from '../metadata';

const TEXT = /^\(?'((?:[^'\\]|'')*)'(?:::[\w\s".]+)?\)?$/;
const NUMBER = /^\(?(-?\d+(?:\.\d+)?)\)?$/;

const blanks = new WeakMap<Entity, Instance>();

/** What a column holds if a record leaves it out: the class's initial value, or else a default that is a constant. */
export function fallbackValue(entity: Entity, column: Column): unknown {
  if (column.generated) return undefined;
  if (!blanks.has(entity)) blanks.set(entity, entity.newInstance());
  const initial = column.property?.read(blanks.get(entity)!);
  if (initial !== undefined) return column.toDatabase(initial);
  const sql = column.actual?.defaultSql ?? column.defaultSql ?? '';
  if (/^(true|false)$/i.test(sql)) return sql.toLowerCase() === 'true';
  return TEXT.exec(sql)?.[1]!.replaceAll("''", "'") ?? NUMBER.exec(sql)?.[1];
}
