import { basename } from 'node:path';
import type { Entity } from '../../model/entity';
import type { EntityNames } from '../../model/entity-names';
import type { Entry } from '../../read/node';
import type { Fixture } from '../fixture';

interface DefaultSet {
  readonly entity: Entity;
  readonly file: string;
  readonly entries: readonly Entry[];
  /** Whether the file is named after the entity, unlike one that holds several entities. */
  readonly isHome: boolean;
}

/** Finds the defaults that apply to a fixture. */
export class Defaults {
  private readonly sets: DefaultSet[] = [];
  /** The defaults of the files that hold the record itself. */
  private readonly own = new Map<Fixture, readonly Entry[]>();

  constructor(private readonly names: EntityNames) {}

  get areAbsent(): boolean {
    return this.sets.length === 0;
  }

  addSet(entity: Entity, file: string, entries: readonly Entry[]): void {
    if (entries.length === 0) return;
    this.sets.push({
      entity,
      file,
      entries,
      isHome: this.names.matches(basename(file).split('.')[0]!).includes(entity),
    });
  }

  addRecord(fixture: Fixture, entries: readonly Entry[]): void {
    const earlier = this.own.get(fixture);
    this.own.set(fixture, earlier ? [...earlier, ...entries] : entries);
  }

  /** An inline or implied record has no file of its own, so it takes those of its entity's nearest file. */
  of(fixture: Fixture): readonly Entry[] {
    const { entity, place } = fixture;
    const own = this.own.get(fixture);
    if (own) return own;
    const exact = this.sets.filter((set) => set.entity === entity);
    const sets = exact.length > 0 ? exact : this.sets.filter((set) => set.entity.includes(entity));
    return (sets.find((set) => set.file === place.file) ?? sets.find((set) => set.isHome) ?? sets[0])?.entries ?? [];
  }
}
