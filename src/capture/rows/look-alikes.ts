import type { Fixture } from '../../catalog/fixture';
import { comparable } from '../../load/recognise/same-value';
import { statedValues } from '../../load/recognise/stated-values';
import type { Entity } from '../../model/entity';
import { FixtureError } from '../../support/errors';
import type { Slot } from '../records/shapes';
import type { Workspace } from '../workspace';
import type { Item } from './graph';
import type { Origins } from './origins';

/**
 * Gives records back to rows that no key leads to, but that they describe in full: after a database was seeded again
 * with other ids, or on a machine that lacks the local key. `earlier` are the records of the set that is rebuilt.
 */
export function matchLookAlikes(
  items: readonly Item[],
  earlier: ReadonlySet<Fixture>,
  workspace: Workspace,
  origins: Origins,
): void {
  const { catalog, policy, shapes, key } = workspace;
  const taken = new Set(items.map(({ fixture }) => fixture));
  const entities = new Set(items.flatMap(({ entity, fixture }) => (fixture ? [] : [entity])));
  const slots = new Map<Entity, Slot[]>();
  const records = new Map<string, Fixture[]>();
  for (const entity of entities) {
    const isCompared = ({ column, isAutomatic }: Slot): boolean =>
      !(isAutomatic || column.generated || column.isForeignKey || column.type.kind === 'json') &&
      origins.isOpen(entity, column);
    slots.set(entity, shapes.slotsOf(entity).filter(isCompared));
    // Two people may differ only in what a sanitiser hides.
    const showsAll = policy.allOf(entity).every(([, { isDefault }]) => isDefault);
    for (const fixture of catalog.registry.of(entity)) {
      const isLost = origins.isSealedElsewhere(fixture) || (showsAll && earlier.has(fixture));
      if (!isLost || taken.has(fixture) || fixture.entity !== entity) continue;
      const content = catalog.contentOf(fixture);
      const stated = statedValues(content);
      const values = slots
        .get(entity)!
        .map(({ column, fallback }) => (column.index in stated ? stated[column.index] : fallback));
      const parents = content.links.flatMap(({ relation, targets }) =>
        relation.kind === 'belongs-to' && targets[0] && relation.property ? [targets[0].name] : [],
      );
      add(records, portraitOf(entity, slots.get(entity)!, values, parents), fixture);
    }
  }

  // A row can be compared once its parents have their records.
  for (let hasMatched = records.size > 0; hasMatched;) {
    hasMatched = false;
    const rows = new Map<string, Item[]>();
    for (const item of items.filter(({ fixture }) => !fixture)) {
      const own = slots.get(item.entity)!;
      const parents = item.parents.flatMap(({ item, isBare }) => (item && !isBare ? [item.fixture?.name ?? '?'] : []));
      const values = own.map(({ column }) => item.row[column.index]);
      add(rows, portraitOf(item.entity, own, values, parents), item);
    }
    for (const [portrait, alike] of rows) {
      const fixtures = records.get(portrait) ?? [];
      if (fixtures.length + alike.length > 2 && fixtures.some((each) => origins.isSealedElsewhere(each))) {
        const summary = `It cannot be told which row ${fixtures[0]!.name} stands for: its key is hidden, and others look the same.`;
        throw new FixtureError('CAPTURE_FAILED', summary, {
          hints: [`No file was changed. Copy ${key.file} from the machine that captured it, or delete those records.`],
        });
      }
      fixtures.slice(0, alike.length).forEach((fixture, position) => {
        Object.assign(alike[position]!, { fixture, following: 'exact', hasNewOrigin: true });
        hasMatched = true;
      });
      records.delete(portrait);
    }
  }
}

function portraitOf(entity: Entity, slots: readonly Slot[], values: readonly unknown[], parents: string[]): string {
  const texts = slots.map(({ column }, position) =>
    values[position] == null ? null : comparable(column, values[position]),
  );
  return JSON.stringify([entity.name, texts, parents.sort()]);
}

function add<T>(groups: Map<string, T[]>, key: string, member: T): void {
  if (!groups.get(key)?.push(member)) groups.set(key, [member]);
}
