import type { Fixture } from '../../catalog/fixture';
import { belongsToFilling } from '../../model/relation';

export function mentions(message: string, name: string): boolean {
  return message.split(/["'`.\s,:()]+/).includes(name) || (/\W/.test(name) && message.includes(name));
}

/** The override to add, for a failure of a row that the factory has completed. */
export function fixOfMadeUp({ madeUp, entity }: Fixture, message: string): string | undefined {
  if (!madeUp) return undefined;
  const { actual, columns, key, tree } = entity.table;
  const { checks = [], uniqueKeys = [], foreignKeys = [] } = actual ?? {};
  const constraint = [...checks, ...uniqueKeys, ...foreignKeys].find(({ name }) => mentions(message, name));
  const unmapped = actual?.columns.find(
    ({ name }) => mentions(message, name) && !columns.some((column) => column.actual?.name === name),
  );
  if (!constraint && unmapped && /null|default value/i.test(message))
    return `${entity.name} has no property for the column ${unmapped.name}. Add one, or give the column a default.`;
  const suspects = [
    tree && message.includes('only one root') ? tree.parent.from.columns : [],
    columns.filter(({ name }) => constraint?.columns.includes(name)),
    /_pkey"|\bPRIMARY\b|"PK_/.test(message) ? key.columns : [],
    columns.filter(({ name }) => mentions(message, name)),
    // SQLite does not say which foreign key.
    /FOREIGN KEY/.test(message)
      ? columns.filter(({ name }) => foreignKeys.some((each) => each.columns.includes(name)))
      : [],
    madeUp.offers.map(({ column }) => column),
  ].find((some) => some.length > 0);
  return suspects && madeUp.fixFor([...new Set(suspects.map((each) => (belongsToFilling(each, entity) ?? each).path))]);
}
