import { basename } from 'node:path';
import type { DataSource } from 'typeorm';
import type { CaptureOptions } from '../api/capture-options';
import type { Catalog } from '../catalog/catalog';
import { Library } from '../catalog/library';
import type { Internals } from '../api/internals';
import type { Entity } from '../model/entity';
import { type Model, reflect } from '../model/reflect/reflect';
import { decode } from '../read/decode';
import { readText } from '../read/read-text';
import { shownPath } from '../read/file-name';
import type { FixtureFile } from '../read/record-set';
import { createTrace } from '../support/trace';
import { writeAll, type FileChange } from './files/write-all';
import { diffOf } from './files/diff';
import { Location } from './files/location';
import { withLock } from './files/lock';
import { State } from './files/state';
import { TextFile } from './files/text-file';
import { checkOutgoing, type Outgoing, redacted, redactedError } from './privacy/gate';
import { LocalKey } from './privacy/local-key';
import { Policy } from './privacy/policy';
import { RealValues } from './privacy/real-values';
import { SourceSchema } from './rows/source-schema';
import { Shapes } from './records/shapes';
import { type CaptureResult, checkedCapture, type WriteOptions } from './options';

/** One run of a tool: the fixture files as they stand on disk, with the changes that it has made so far. */
export class Workspace {
  readonly state: State;
  readonly capture: CaptureOptions;
  readonly key: LocalKey;
  readonly realValues: RealValues;
  /** It knows nothing until rows are read. */
  schema!: SourceSchema;
  shapes!: Shapes;
  /** Whether the rows are those of an open scope, and so were made by a test. */
  readsScope = false;
  /** Whether records get `_captured: true`. */
  marksRecords = false;
  readonly added: string[] = [];
  readonly updated = new Set<string>();
  readonly removed: string[] = [];
  readonly masked = new Set<string>();
  readonly notes = new Set<string>();
  catalog!: Catalog;
  files: FixtureFile[];
  private readonly changed = new Map<string, FileChange>();
  private knownPolicy: Policy | undefined;
  private readonly ignored: readonly Entity[];

  private constructor(
    readonly internals: Internals,
    readonly options: WriteOptions,
    readonly location: Location,
    readonly dataSource: DataSource,
    readonly model: Model,
  ) {
    this.capture = checkedCapture(internals.options.capture);
    this.ignored = (this.capture.ignore ?? []).map((target) => model.names.ofTarget(target));
    this.learn(new SourceSchema(model), false);
    this.files = location.files();
    this.state = new State(location.root);
    this.key = new LocalKey(this.state);
    this.realValues = new RealValues(
      model.entities.flatMap((entity) => [
        ...[entity.name, entity.table.bareName, model.names.prefixOf(entity)],
        ...[...entity.columns, ...entity.relations].flatMap(({ path }) => [path, ...path.split('.')]),
      ]),
    );
  }

  /** Takes no lock, so it is for reading only. */
  static async open(internals: Internals, options: WriteOptions): Promise<Workspace> {
    const dataSource = await internals.connector.described();
    const location = new Location(internals.library.options, options.into);
    const model = reflect(dataSource, internals.options.aliases);
    const workspace = new Workspace(internals, options, location, dataSource, model);
    await workspace.read();
    // Throws for a file that cannot be read, since a new record could take one of its labels.
    workspace.catalog.all();
    return workspace;
  }

  /** Runs `work` while no other tool writes the same folder. */
  static locked<T>(
    internals: Internals,
    options: WriteOptions,
    work: (workspace: Workspace) => Promise<T>,
  ): Promise<T> {
    const { root } = new Location(internals.library.options, options.into);
    return withLock(root, async () => {
      const workspace = await Workspace.open(internals, options);
      return work(workspace).catch((error: unknown) => {
        throw redactedError(error, workspace.realValues);
      });
    });
  }

  /** Throws for a `capture.sanitize` that is wrong. */
  get policy(): Policy {
    return (this.knownPolicy ??= new Policy(this.model, this.capture.sanitize, this.schema));
  }

  /** Takes in what the database that is being read says of its tables. */
  learn(schema: SourceSchema, readsScope: boolean): void {
    this.schema = schema;
    this.readsScope = readsScope;
    this.shapes = new Shapes(this.model, this.capture.raw ?? [], schema);
    this.knownPolicy = undefined;
  }

  isIgnored(entity: Entity): boolean {
    return entity.table.kind === 'view' || this.ignored.some((each) => each.includes(entity));
  }

  /** One entity for each table that is not ignored. */
  get roots(): Entity[] {
    return this.model.entities.filter((entity) => entity.root === entity && !this.isIgnored(entity));
  }

  /** Ignored entities keep their rows, which may be the lookup tables that the schema's migrations fill. */
  async emptyTables({ clear }: Internals): Promise<void> {
    const { roots } = this;
    if (roots.length > 0) await clear(roots.map(({ target }) => target));
  }

  textFile(file: FixtureFile): TextFile {
    const change = this.changed.get(file.absolutePath);
    return change ? new TextFile(file, change.after) : TextFile.open(file);
  }

  /** Takes in the edits of these files, and reads the fixtures as they will then be. Nothing is written yet. */
  async apply(edited: Iterable<TextFile>): Promise<void> {
    const before = this.files;
    for (const { origin, bytes, content, edits } of edited) {
      const text = edits.result();
      if (text === content.text) continue;
      const path = origin.absolutePath;
      const earlier = this.changed.get(path);
      this.changed.set(path, { path, before: earlier ? earlier.before : bytes, after: content.encode(text) });
      const file = { ...origin, text: text.replace(/\r\n?/g, '\n') };
      const index = this.files.findIndex(({ absolutePath }) => absolutePath === path);
      this.files = index === -1 ? [...this.files, file] : this.files.with(index, file);
    }
    if (this.files !== before) await this.read();
  }

  /** Writes everything, unless this is a dry run. All files and messages pass the gate here. */
  async finish(): Promise<CaptureResult> {
    const { dryRun } = this.options;
    const changes = [...this.changed.values()].sort((one, other) => (one.path < other.path ? -1 : 1));
    const all = [...changes, ...this.state.changes];
    const { realValues } = this;
    for (const note of checkOutgoing(textsOf(all), realValues, () => this.textsOnDisk(all))) this.notes.add(note);
    if (!dryRun && all.length > 0) this.key.save();
    if (!dryRun) writeAll(this.location.root, all);
    if (!dryRun && changes.length > 0) await readAgain(this.internals);
    return {
      added: this.added,
      updated: [...this.updated],
      removed: this.removed,
      files: changes.map(({ path }) => shownPath(path)),
      masked: [...this.masked].sort(),
      notes: [...this.notes].map((note) => redacted(note, realValues)),
      diff: dryRun ? redacted(diffOf(changes), realValues) : '',
    };
  }

  private *textsOnDisk(changes: readonly FileChange[]): Generator<string> {
    for (const file of this.location.files()) yield readText(file);
    for (const { before, path } of changes) if (before) yield decode(before, path);
  }

  private async read(): Promise<void> {
    const { options, now } = this.internals.library;
    const definitions = this.location.isElsewhere ? [] : options.definitions;
    const library = new Library({ ...options, now, definitions }, createTrace(0));
    library.readAgain(() => this.files);
    this.catalog = await library.catalogFor(this.model);
  }
}

function* textsOf(changes: readonly FileChange[]): Generator<Outgoing> {
  for (const { path, before, after } of changes) {
    const file = shownPath(path);
    // The name of a new file, such as a set's, is committed too.
    yield { file, text: `${before ? '' : basename(path)}\n${decode(after, file)}` };
  }
}

/** Makes the user's fixtures see the files as they are now, even if there are none yet. */
export function readAgain({ connector, library }: Internals): Promise<void> {
  library.readAgain(() => new Location(library.options).files());
  return connector.renewCatalog();
}

/** The first fixtures of a project may be the ones that a tool is about to write. */
export async function allowNoFiles(internals: Internals): Promise<void> {
  if (!internals.connector.current && new Location(internals.library.options).files().length === 0)
    await readAgain(internals);
}
