import type { Fixture, StatedKey } from '../../catalog/fixture';
import { FixtureError, type Place } from '../../support/errors';
import type { FixtureFile } from '../../read/record-set';
import type { Workspace } from '../workspace';
import type { Part } from './outline';
import { TextFile } from './text-file';

/** A record, or one of its keys, as it is typed in a file. */
export interface Spot {
  readonly file: TextFile;
  readonly part: Part;
}

/** Finds where the records of fixtures are typed, and opens each file once. */
export class RecordFinder {
  private readonly files = new Map<string, TextFile>();

  constructor(private readonly workspace: Workspace) {}

  get opened(): Iterable<TextFile> {
    return this.files.values();
  }

  open(origin: FixtureFile, isNew = false): TextFile {
    if (!this.files.has(origin.file))
      this.files.set(origin.file, isNew ? new TextFile(origin, undefined) : this.workspace.textFile(origin));
    return this.files.get(origin.file)!;
  }

  /** Every place that holds a part of the fixture's record. Refuses, for `key`, if there is none. */
  recordsOf(fixture: Fixture, key?: string): Spot[] {
    const first = this.spotsAt(fixture.place).find(({ part }) => isRecordOf(fixture, part));
    const others = fixture.statedKeys.flatMap(({ entry, isDefault }) => {
      const spot = isDefault ? undefined : this.keyAt(fixture, entry, (typed) => typed === entry.key);
      return spot ? [{ file: spot.file, part: recordAround(fixture, spot.part)! }] : [];
    });
    const spots = [...new Map([...(first ? [first] : []), ...others].map((spot) => [spot.part, spot])).values()];
    refuse(fixture, key, spots.length > 0 && !fixture.foreignFormat ? undefined : this.whyUntyped(fixture));
    return spots;
  }

  /** The key in the fixture's own record, and not in one that it merges. Refuses one that others share. */
  ownKey(fixture: Fixture, { entry, isDefault }: StatedKey): Spot | undefined {
    const spot =
      isDefault || fixture.foreignFormat ? undefined : this.keyAt(fixture, entry, (typed) => typed === entry.key);
    refuse(fixture, entry.key, spot?.file.obstacleInside(spot.part.parent!), entry);
    return spot;
  }

  keyAt(fixture: Fixture, place: Place, isWanted: (key: string) => boolean): Spot | undefined {
    return this.spotsAt(place).find(
      ({ part }) => part.key !== undefined && isWanted(part.key) && recordAround(fixture, part),
    );
  }

  private whyUntyped({ place, foreignFormat }: Fixture): string {
    const file = this.fileOf(place);
    if (!file) return 'its record comes from define() or from an included template';
    if (foreignFormat) return `files in the format of ${foreignFormat} are only read`;
    const isEditable = file.outline ?? file.content.text.includes('<%');
    return isEditable ? 'a template, an anchor or a list makes its record' : 'only YAML and JSON files are edited';
  }

  private spotsAt(place: Place): Spot[] {
    const file = this.fileOf(place);
    return file?.outline?.lines.get(place.line)?.map((part) => ({ file, part })) ?? [];
  }

  private fileOf({ file }: Place): TextFile | undefined {
    const origin = this.files.get(file)?.origin ?? this.workspace.files.find((each) => each.file === file);
    return origin && this.open(origin);
  }
}

/** Throws NOT_EDITABLE if there is an obstacle to the edit. */
export function refuse(
  fixture: Fixture,
  key: string | undefined,
  obstacle: string | undefined,
  place = fixture.place,
): void {
  if (obstacle === undefined) return;
  const subject = key === undefined ? fixture.name : `${fixture.name}.${key}`;
  throw fixture.error('NOT_EDITABLE', `${subject} cannot be changed, because ${obstacle}.`, place, [
    'No file was changed. Make this change by hand, or write the record out in plain YAML.',
  ]);
}

export function isNotEditable(error: unknown): error is FixtureError {
  return error instanceof FixtureError && error.code === 'NOT_EDITABLE';
}

function recordAround(fixture: Fixture, { parent }: Part): Part | undefined {
  return !parent || isRecordOf(fixture, parent) ? parent : recordAround(fixture, parent);
}

/** An item of a file that is a list may have no label of its own, so that only its position tells. */
function isRecordOf({ label, place }: Fixture, part: Part): boolean {
  if (part.key !== undefined) return part.key === label;
  const list = part.parent;
  if (!list || list.parent || part.kind !== 'map' || ![part.line, part.children[0]?.line].includes(place.line))
    return false;
  const own = part.children.find(({ key }) => key === '_label');
  return own ? own.text === label : list.children[Number(/\d+$/.exec(label)?.[0]) - 1] === part;
}
