import { existsSync } from 'node:fs';
import { basename, join } from 'node:path';
import { plural } from 'pluralize';
import { FixtureError } from '../../support/errors';
import type { Entity } from '../../model/entity';
import { entityNamesOf, parseFileName } from '../../read/file-name';
import { isSettingsKey, namesForClass } from '../../read/formats/settings';
import { limits } from '../../read/limits';
import type { FixtureFile } from '../../read/record-set';
import { attempt } from '../attempt';
import { slugOf } from '../records/slug';
import { inline } from '../to-yaml';
import type { Workspace } from '../workspace';
import type { Part } from './outline';
import { TextFile } from './text-file';

/** A file that takes an entity's new records. */
export interface Home {
  readonly file: TextFile;
  /** The indexes of the columns for which the file has defaults, so that a record cannot leave them out. */
  readonly defaulted: ReadonlySet<number>;
  readonly labels: readonly string[];
  /** What must stand above the first record of a new file. */
  header?: string | undefined;
  /** How much more text it takes. */
  room: number;
}

/** Few enough characters that a file of any records stays under both of the reader's limits. */
const ROOM = Math.min(limits.fileBytes / 4, limits.pieces * 4);

/** Finds the file for new records. Its name comes from the entity alone. */
export class Homes {
  private readonly known = new Map<Entity, Home>();
  private readonly full = new Set<string>();

  constructor(
    private readonly workspace: Workspace,
    private readonly open: (file: FixtureFile, isNew?: boolean) => TextFile,
  ) {}

  of({ root }: Entity): Home {
    let home = this.known.get(root);
    if (home && home.room > 0) return home;
    if (home) this.full.add(home.file.origin.absolutePath);
    const { files, location } = this.workspace;
    const candidates = files.filter((file) => location.takesNewRecords(file) && !this.full.has(file.absolutePath));
    const named = (file: FixtureFile): boolean => this.entityCalled(entityNamesOf(file)) === root;
    const ordered = [...candidates.filter(named), ...candidates.filter((file) => !named(file))];
    home =
      ordered.reduce<Home | undefined>((found, file) => found ?? this.homeIn(file, root), undefined) ??
      this.newHome(root);
    this.known.set(root, home);
    return home;
  }

  private homeIn(origin: FixtureFile, entity: Entity): Home | undefined {
    if (parseFileName(basename(origin.absolutePath)).format !== 'yaml') return undefined;
    const file = this.open(origin);
    const { text } = file.content;
    const [document, ...others] = file.outline?.documents ?? [];
    const entries = document?.children ?? [];
    const isOpenEnded =
      !document ||
      (document.kind === 'scalar' ? document.text === undefined : document.kind === 'map' && !document.isFlow);
    // After the end of a document nothing may follow, and after a `|+` not even a blank line.
    if (!file.outline || others.length > 0 || !isOpenEnded || /^\.\.\.|[|>]\d?\+/m.test(text) || text.length > ROOM)
      return undefined;
    if (entries.some((entry) => entry.text !== undefined || file.edits.before(entry) !== '')) return undefined;

    const settings = entries.find(({ key }) => isSettingsKey(key!));
    const setting = (name: RegExp): Part | undefined => settings?.children.find(({ key }) => name.test(key!));
    const declared = setting(/^(entity|model_class)$/i)?.text;
    if (this.entityCalled(declared ? namesForClass(declared) : entityNamesOf(origin)) !== entity) return undefined;
    const defaults = setting(/^defaults$/i);
    const fields =
      defaults?.children.map(({ key }) => attempt(() => this.workspace.catalog.fields.find(entity, key!))) ?? [];
    const columns = fields.flatMap((field) =>
      field?.kind === 'column' && !field.column.role && !field.column.isPrimary ? [field.column.index] : [],
    );
    if (columns.length < fields.length || [settings, defaults].some((part) => part && part.kind !== 'map'))
      return undefined;
    const labels = entries.flatMap(({ key }) =>
      this.workspace.catalog.registry.labelsOf(entity.table).has(key!) ? [] : [key!],
    );
    return { file, defaulted: new Set(columns), labels, room: ROOM - text.length };
  }

  private newHome(entity: Entity): Home {
    const { location, model } = this.workspace;
    if (!location.home) {
      throw new FixtureError('NOT_EDITABLE', `No fixture file takes new records of ${entity.name}.`, {
        hints: ['The path option names only files. Add a folder to it, or write elsewhere with into.'],
      });
    }
    const stem = plural(slugOf(model.names.prefixOf(entity), 100) || 'record');
    for (let number = 1; ; number++) {
      const path = join(location.home, `${stem}${number > 1 ? `_${number}` : ''}.yml`);
      if (
        existsSync(path) ||
        this.full.has(path) ||
        [...this.known.values()].some(({ file }) => file.origin.absolutePath === path)
      )
        continue;
      const file = this.open(location.fileAt(path), true);
      const header =
        this.entityCalled(entityNamesOf(file.origin)) === entity
          ? undefined
          : `_fixture: ${inline({ entity: entity.name }, {})}\n`;
      return { file, defaulted: new Set(), labels: [], room: ROOM, header };
    }
  }

  private entityCalled(names: readonly string[]): Entity | undefined {
    const matches = names.map((name) => this.workspace.model.names.matches(name)).find((each) => each.length > 0);
    return matches?.length === 1 ? matches[0] : undefined;
  }
}
