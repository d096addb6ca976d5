import { isAbsolute } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { FixtureError, warn } from '../support/errors';
import type { Model } from '../model/reflect/reflect';
import { defaultFolders, findFixtureFiles, stampOf } from '../read/find-files';
import type { Format } from '../read/format';
import { readFixtureFile } from '../read/read-file';
import type { FixtureFile, RecordSet, TemplateContext } from '../read/record-set';
import type { Trace } from '../support/trace';
import { valueNode } from '../read/open-value';
import { Catalog, type CatalogOptions } from './catalog';
import { GUESSED_KEY } from './keys/keys';
import type { SourceSet } from './records/collect';
import { fromNode } from './values/from-node';

interface LibraryOptions extends CatalogOptions {
  readonly paths: readonly string[] | undefined;
  readonly definitions: readonly SourceSet[];
  readonly locals: Readonly<Record<string, unknown>>;
  /** The formats besides the built-in ones. */
  readonly formats: readonly Format[];
  readonly now: Date | undefined;
}

/** What was read from one file. */
interface FileRecords {
  readonly file: FixtureFile;
  readonly sets: readonly RecordSet[];
  /** What `identify` told the file's templates. */
  readonly answers: ReadonlyMap<string, unknown>;
  /** Whether those answers are all `GUESSED_KEY`, as in the first reading. */
  readonly isGuessed: boolean;
}

// Enough for a key that comes from identify() to be identified in turn, several times over.
const MOST_PASSES = 8;

/** A project's fixture files and definitions. It reads the files once, and makes a catalog of them for each model. */
export class Library {
  private readings: Promise<FileRecords[]> | undefined;
  private instant: Date | undefined;
  private finder: (() => FixtureFile[]) | undefined;

  constructor(
    readonly options: LibraryOptions,
    private readonly trace: Trace,
  ) {}

  get now(): Date {
    return (this.instant ??= this.options.now ?? new Date());
  }

  /** Reads the files, if that has not been done. It needs no entities. */
  readFiles(): Promise<FileRecords[]> {
    return (this.readings ??= this.readAll());
  }

  /** A library of the same files, whose templates count from another time. */
  at(now: Date): Library {
    const other = new Library({ ...this.options, now }, this.trace);
    other.finder = this.finder;
    return other;
  }

  /** Forgets what was read. Later catalogs come from the files that `finder` gives, which may be none. */
  readAgain(finder: () => FixtureFile[]): void {
    this.finder = finder;
    this.readings = undefined;
  }

  /**
   * A key can depend on any file, so `identify` cannot know it while the files are being read. It guesses at
   * first, and a file that got a wrong answer is read again.
   */
  async catalogFor(model: Model): Promise<Catalog> {
    const readings = await this.readFiles();
    setPresentTime(model, this.now);
    for (let pass = 1; ; pass++) {
      const sources = [...readings.flatMap(({ sets }) => sets), ...this.options.definitions];
      const catalog = new Catalog(
        model,
        sources,
        this.options,
        readings.some(({ isGuessed }) => isGuessed),
      );
      if (!this.finder && readings.length + sources.length === 0)
        catalog.registry.noFixturesError = () => noFiles(defaultFolders);
      const identify = (name: string): unknown => catalog.identifier(catalog.named(name));
      const stale = readings.filter((reading) => isStale(reading, identify));
      if (stale.length === 0) return catalog;
      if (pass === MOST_PASSES) {
        throw new FixtureError('TEMPLATE_ERROR', 'A key depends on itself through identify().', {
          place: { file: stale[0]!.file.file, line: 1 },
          hints: ['Give that key a fixed value.'],
        });
      }
      for (const reading of stale) readings[readings.indexOf(reading)] = await this.read(reading.file, identify);
    }
  }

  /** Another process may write files meanwhile, and old ones must not be mixed with new ones. */
  private async readAll(): Promise<FileRecords[]> {
    for (let pass = 1; ; pass++) {
      const files = this.findFiles();
      const stamp = stampOf(files);
      const readings = await this.readEach(files);
      if (stampOf(this.findFiles()) === stamp) return readings;
      if (pass === MOST_PASSES) {
        throw new FixtureError('FILE_CHANGED', 'The fixture files keep changing while they are read.', {
          hints: ['Let whatever writes them finish first.'],
        });
      }
    }
  }

  private findFiles(): FixtureFile[] {
    if (this.finder) return this.finder();
    const { paths, definitions, formats } = this.options;
    const files = findFixtureFiles(paths, formats);
    // Without the path option, a project may have no fixtures and use only the rollback after each test.
    if (paths && files.length + definitions.length === 0) throw noFiles(paths);
    return files;
  }

  private async readEach(files: readonly FixtureFile[]): Promise<FileRecords[]> {
    const readings: FileRecords[] = [];
    for (const file of files) {
      const reading = await this.read(file);
      const count = reading.sets.reduce((sum, set) => sum + set.records.length, 0);
      const failed = reading.sets.some((set) => set.failure);
      this.trace.uses?.(`read ${file.file}: ${failed ? 'failed' : `${count} record${count === 1 ? '' : 's'}`}`);
      for (const set of reading.sets) set.warnings.forEach(warn);
      readings.push(reading);
    }
    return readings;
  }

  private async read(file: FixtureFile, identify?: (name: string) => unknown): Promise<FileRecords> {
    const answers = new Map<string, unknown>();
    const context: TemplateContext = {
      locals: this.options.locals,
      now: this.now,
      identify(name) {
        const { answer, error } = outcomeOf(identify ?? (() => GUESSED_KEY), name);
        answers.set(name, answer);
        if (error) throw error;
        return answer;
      },
    };
    const sets = await readFixtureFile(file, context, this.options.formats);
    return { file, sets, answers, isGuessed: !identify && answers.size > 0 };
  }
}

function isStale({ answers, isGuessed }: FileRecords, identify: (name: string) => unknown): boolean {
  // A file that asked for a key that is not known has failed, and only that key can help it.
  const refused = [...answers].filter(([, answer]) => answer === undefined);
  const asked = refused.length > 0 ? refused : [...answers];
  return isGuessed || asked.some(([name, answer]) => !isDeepStrictEqual(answer, outcomeOf(identify, name).answer));
}

function setPresentTime({ entities }: Model, now: Date): void {
  const node = valueNode(now, { file: '', line: 0 });
  for (const column of entities.flatMap(({ columns }) => columns))
    if (column.isPlainTimestamp) column.presentTime = fromNode(node, column, '').stored;
}

function noFiles(paths: readonly string[]): FixtureError {
  if (paths.length === 0) {
    return new FixtureError('NO_FIXTURE_FILES', 'The path option is an empty list, and there are no definitions.', {
      hints: ['Name a folder of fixtures, or leave the option out to use only the rollback.'],
    });
  }
  return new FixtureError('NO_FIXTURE_FILES', `There is no fixture file in ${paths.join(' or ')}.`, {
    hints: [
      'Add a file named after an entity, such as users.yml, or set the path option.',
      paths.some((path) => !isAbsolute(path))
        ? `A relative path starts at the working directory, ${process.cwd()}.`
        : undefined,
    ],
  });
}

function outcomeOf(identify: (name: string) => unknown, name: string): { answer: unknown; error?: FixtureError } {
  try {
    return { answer: identify(name) };
  } catch (error) {
    if (!(error instanceof FixtureError)) throw error;
    return { answer: undefined, error };
  }
}
