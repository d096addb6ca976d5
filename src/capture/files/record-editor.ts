import type { Fixture, StatedKey } from '../../catalog/fixture';
import type { Place } from '../../support/errors';
import type { Entity } from '../../model/entity';
import { recordsToYaml } from '../to-yaml';
import type { Workspace } from '../workspace';
import { Homes } from './homes';
import type { Part } from './outline';
import { RecordFinder, refuse, type Spot } from './record-finder';

/** Edits the records of fixtures where they stand. What cannot be edited throws NOT_EDITABLE. */
export class RecordEditor {
  readonly finder: RecordFinder;
  readonly homes: Homes;
  /** Keys for join records that only a list implies so far. */
  private readonly newParts = new Map<Fixture, Map<string, unknown>>();

  constructor(readonly workspace: Workspace) {
    this.finder = new RecordFinder(workspace);
    this.homes = new Homes(workspace, (file, isNew) => this.finder.open(file, isNew));
  }

  /** Hands the edits to the workspace. */
  apply(): Promise<void> {
    for (const [{ entity, label }, fields] of this.newParts) this.append(entity, label, fields);
    return this.workspace.apply(this.finder.opened);
  }

  append(entity: Entity, label: string, fields: unknown): void {
    const home = this.homes.of(entity);
    const text = recordsToYaml([[label, fields]], home.file.style);
    if (home.header) home.file.edits.append(home.header);
    home.file.edits.append(text);
    home.room -= text.length;
    home.header = undefined;
  }

  /** `statedKey` is where the fixture has the key now, if it has. A default or a merged key gives way to a key of its own. */
  set(fixture: Fixture, statedKey: StatedKey | undefined, key: string, value: unknown): void {
    if (this.workspace.catalog.registry.implied.has(fixture)) {
      this.newParts.set(fixture, (this.newParts.get(fixture) ?? new Map<string, unknown>()).set(key, value));
      return;
    }
    const own = statedKey && this.finder.ownKey(fixture, statedKey);
    const { file, part } = own ?? this.finder.recordsOf(fixture, key)[0]!;
    const isInherited = !statedKey || statedKey.isDefault || part.children.some((child) => child.key === '<<');
    const obstacle = own
      ? file.obstacleTo(part)
      : (file.obstacleInside(part) ?? (isInherited ? undefined : 'it comes from a template or an anchor'));
    refuse(
      fixture,
      key,
      obstacle ?? (file.canHold(value) ? undefined : 'JSON cannot hold its new value'),
      statedKey?.entry,
    );
    if (own) file.edits.set(part, value);
    else file.edits.add(part, key, value);
  }

  unset(fixture: Fixture, statedKey: StatedKey): void {
    this.removeKey(fixture, statedKey.field.path, statedKey.entry, this.finder.ownKey(fixture, statedKey));
  }

  /** Removes a key that names nothing, and so is not among what the fixture says. Gives its value as typed. */
  removeStray(fixture: Fixture, path: string, place: Place): unknown {
    const spot = this.finder.keyAt(fixture, place, (key) => path === key || path.endsWith(`.${key}`));
    this.removeKey(fixture, path, place, spot);
    return typedValue(spot!.part, fixture.label);
  }

  remove(fixture: Fixture): void {
    for (const { file, part } of this.finder.recordsOf(fixture)) {
      const isCounted = (item: Part): boolean =>
        item.start > part.start && !item.children.some(({ key }) => key === '_label');
      const shifts = part.key === undefined && part.parent!.children.some(isCounted);
      refuse(
        fixture,
        undefined,
        shifts ? 'the records after it would get other labels' : file.obstacleToRemoving(part),
      );
      file.edits.remove(part);
    }
  }

  rename(fixture: Fixture, label: string): void {
    for (const { file, part } of this.finder.recordsOf(fixture)) {
      const own = part.children.find(({ key }) => key === '_label');
      if (part.key !== undefined) file.edits.rename(part, label);
      else if (own) file.edits.set(own, label);
      else file.edits.add(part, '_label', label);
    }
  }

  private removeKey(fixture: Fixture, path: string, place: Place, spot: Spot | undefined): void {
    if (!spot) this.finder.recordsOf(fixture, path);
    refuse(fixture, path, spot ? undefined : 'it comes from a template, an anchor or defaults', place);
    const { file, part } = spot!;
    refuse(
      fixture,
      path,
      file.obstacleTo(part) ?? file.obstacleInside(part.parent!) ?? file.obstacleToRemoving(part),
      place,
    );
    file.edits.remove(part);
  }
}

function typedValue(part: Part, label: string): unknown {
  if (part.kind === 'list') return part.children.map((child) => typedValue(child, label));
  if (part.kind === 'map')
    return Object.fromEntries(part.children.map((child) => [child.key, typedValue(child, label)]));
  return part.text?.replaceAll('$LABEL', () => label) ?? null;
}
