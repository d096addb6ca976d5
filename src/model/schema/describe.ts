import type { Model } from '../reflect/reflect';
import { columnNamed, type Schema } from './schema';

/** Sets `actual` on each table and column of the model, from the database's schema. */
export function describe(model: Model, schema: Schema): void {
  for (const table of model.tables) table.actual = schema.find(table.path);
  for (const { table, columns } of [
    ...model.tables.map((table) => ({ table, columns: table.columns })),
    ...model.entities,
  ]) {
    for (const column of columns) column.actual = table.actual && columnNamed(table.actual, column.name);
  }
}
