import type { Content, Fixture } from '../../catalog/fixture';
import { memberAt } from '../../model/members';
import type { Instance } from '../../model/metadata';
import { toData } from '../../read/to-data';
import { FORMAT_NAME } from '../item';
import { pointersIn } from '../translate/pointers';

const visited = new WeakSet<Instance>();

/**
 * A processor may read a key that is no column from a related entity. One whose row an earlier load saved was made from
 * that row, and so gets such keys here.
 */
export function showLooseKeys({ links }: Content, instanceOf: (other: Fixture) => Instance): void {
  const waiting = links.flatMap(({ targets }) => targets);
  for (const fixture of waiting) {
    const instance = instanceOf(fixture);
    if (visited.has(instance) || fixture.foreignFormat !== FORMAT_NAME) continue;
    visited.add(instance);
    for (const { field, entry } of [...fixture.statedKeys, ...(fixture.completion?.deferred ?? [])]) {
      const { key, value } = entry;
      const isLoose = (field?.kind ?? 'extra') === 'extra' && !key.startsWith('__') && !key.includes('.');
      if (isLoose && !(key in instance) && memberAt(fixture.entity, key) && pointersIn(value).length === 0)
        instance[key] = toData(value);
    }
    for (const { relation, targets } of fixture.content?.links ?? [])
      if (relation.kind === 'belongs-to') waiting.push(...targets);
  }
}
