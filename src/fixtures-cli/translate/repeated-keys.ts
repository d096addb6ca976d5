import type { Fixture } from '../../catalog/fixture';
import type { Registry } from '../../catalog/registry';
import { belongsToFilling } from '../../model/relation';
import type { Entry } from '../../read/node';
import { isNull, textOf } from '../../read/open-value';
import { isDrawn, type Script } from '../item';
import type { Notices } from './notices';
import { pointerOf, pointersIn } from './pointers';

export interface ItemBody {
  readonly entries: readonly Entry[];
  readonly script: Script | undefined;
}

type Items = Map<Fixture, ItemBody>;

/**
 * In typeorm-fixtures-cli, an item with the key of an earlier one updates that row. This makes one fixture of such
 * items, with the values that are saved last. A script may change a key, so items that have one stay apart.
 */
export function mergeRepeatedKeys(items: Items, registry: Registry, notices: Notices): void {
  const groups = new Map<string, [Fixture, Entry][]>();
  for (const [fixture, { entries, script }] of items) {
    const key = script || fixture.faults ? undefined : writtenKey(fixture, entries);
    if (key && !groups.get(key.text)?.push([fixture, key.entry])) groups.set(key.text, [[fixture, key.entry]]);
  }
  const repeated = [...groups.values()].filter((group) => group.length > 1);
  const byLabel = new Map(repeated.length > 0 ? [...items].map(([{ label }, body]) => [label, body]) : []);
  for (const group of repeated) {
    const [first] = group[0]!;
    const saved = group.map(([fixture]) => items.get(fixture)!);
    saved.sort((one, other) => countNeeds(one, byLabel) - countNeeds(other, byLabel));
    const entries = new Map(saved.flatMap((body) => body.entries).map((entry) => [entry.key, entry]));
    items.set(first, { entries: [...entries.values()], script: undefined });
    for (const [fixture, entry] of group.slice(1)) {
      const summary = `${fixture.name} has the key of ${first.name}.`;
      const outcome = 'Both stand for one row, which gets the values that typeorm-fixtures-cli saves last.';
      notices.mistake(fixture, entry, outcome, () => fixture.error('CONFLICT', summary, entry));
      items.delete(fixture);
      registry.merge(fixture, first);
    }
  }
}

/** An item's whole key as text, and where it stands, if every part is written out and not drawn. */
function writtenKey({ entity }: Fixture, entries: readonly Entry[]): { text: string; entry: Entry } | undefined {
  const texts = [entity.name];
  let entry: Entry | undefined;
  for (const column of entity.table.key.columns) {
    const paths = [column.path, belongsToFilling(column, entity)?.path];
    entry = entries.find(({ key }) => paths.includes(key));
    if (!entry || entry.value.tag || isDrawn(entry.value)) return undefined;
    const { value } = entry;
    const pointer = pointerOf(value);
    const isNumber = value.kind === 'value' && typeof value.value === 'number';
    const text = pointer ? !pointer.pattern && `@${pointer.text}` : isNumber ? String(value.value) : textOf(value);
    if (!text || isNull(value)) return undefined;
    texts.push(text);
  }
  return entry && { text: JSON.stringify(texts), entry };
}

/** That tool saves items in the order of how many others they need. */
function countNeeds(item: ItemBody, byLabel: ReadonlyMap<string, ItemBody>): number {
  const reached = new Set([item]);
  for (const { entries } of reached) {
    for (const [{ text }] of entries.flatMap(({ value }) => pointersIn(value))) reached.add(byLabel.get(text) ?? item);
  }
  return reached.size;
}
