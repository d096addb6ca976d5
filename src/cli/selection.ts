import type { Catalog } from '../catalog/catalog';
import type { Fixture } from '../catalog/fixture';
import { everything, select } from '../catalog/select';

/** The fixtures that a command's arguments name, each once, or all of them if there is no argument. */
export function selection(catalog: Catalog, names: readonly string[]): Fixture[] {
  return names.length > 0 ? [...new Set([select(catalog, names)].flat(2))] : everything(catalog);
}
