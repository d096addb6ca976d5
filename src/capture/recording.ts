import { existsSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { FixtureError } from '../support/errors';
import type { Internals } from '../api/internals';
import { TableSnapshot } from '../changes/snapshot';
import type { Values } from '../model/table';
import { shownPath } from '../read/file-name';
import { Location } from './files/location';
import { isMapOf, parsed, State } from './files/state';
import { makeLocalFolder } from './privacy/local-key';
import { writeChanges } from './record';
import { fromData, toData } from './rows/query-data';
import { snapshotOf, tablesOf } from './rows/captured-tables';
import { databaseIdOf } from './rows/row-source';
import { type CaptureResult, overlaid, type WriteOptions } from './options';
import { Workspace } from './workspace';
import { Writer } from './writer';

/** What is kept between `record start` and `record stop`. */
interface Saved {
  readonly format: 1;
  readonly database: string;
  readonly options: WriteOptions;
  readonly columns: string;
  /** Whether it was started with `capture.sanitize`. */
  readonly hasSanitisers?: boolean;
  readonly tables: Record<string, unknown>;
}

/** A recording that spans several runs of the command. Its file holds real rows, so git is told to ignore it. */
export class Recording {
  private readonly path: string;

  constructor(private readonly internals: Internals) {
    this.path = new State(new Location(internals.library.options).root).pathOf('local/recording');
  }

  /** Gives the number of rows that there are. */
  async start(options: WriteOptions): Promise<number> {
    if (existsSync(this.path)) {
      throw new FixtureError('INVALID_ARGUMENT', 'A recording is running already.', {
        hints: ['End it with "record stop", or drop it with "record cancel".'],
      });
    }
    const workspace = await Workspace.open(this.internals, options);
    new Writer(workspace, { id: undefined, isOwn: true }).checkOptions();
    const tables = new Map([...(await snapshotOf(workspace))].map(([name, { rows }]) => [name, rows]));
    const saved: Saved = {
      format: 1,
      database: databaseIdOf(workspace.dataSource),
      options,
      columns: columnsOf(workspace),
      hasSanitisers: workspace.capture.sanitize !== undefined,
      tables: toData(Object.fromEntries(tables)) as Saved['tables'],
    };
    makeLocalFolder(this.path);
    writeFileSync(`${this.path}.new`, JSON.stringify(saved), { mode: 0o600 });
    renameSync(`${this.path}.new`, this.path);
    return [...tables.values()].reduce((sum, rows) => sum + rows.length, 0);
  }

  /** A dry run leaves the recording running, and so does a failure. */
  async stop(options: WriteOptions): Promise<CaptureResult> {
    const { database, columns, tables, hasSanitisers, options: atStart } = this.saved();
    const merged = overlaid(atStart, options);
    const result = await Workspace.locked(this.internals, merged, (workspace) => {
      const difference =
        database !== databaseIdOf(workspace.dataSource)
          ? `was started on the database ${database}`
          : columns !== columnsOf(workspace)
            ? 'was started with other entities or columns'
            : hasSanitisers && !workspace.capture.sanitize && 'was started with sanitisers, and now there are none';
      if (difference)
        throw new FixtureError('CAPTURE_FAILED', `The recording ${difference}.`, {
          hints: ['Go back to that, or drop it with "record cancel".'],
        });
      return writeChanges(
        workspace,
        new Map(Object.entries(tables).map(([name, rows]) => [name, new TableSnapshot(fromData(rows) as Values[])])),
      );
    });
    if (!options.dryRun) this.cancel();
    return result;
  }

  cancel(): void {
    this.assertRunning();
    const folder = dirname(this.path);
    for (const path of [this.path, `${this.path}.new`]) rmSync(path, { force: true });
    // The local key stays, and with it the file that keeps it out of git.
    if (readdirSync(folder).every((name) => name === '.gitignore')) rmSync(folder, { recursive: true });
  }

  private saved(): Saved {
    this.assertRunning();
    const check = ({ tables }: { tables?: unknown }): string | false =>
      !isMapOf(tables, Array.isArray) && '"tables" must hold rows.';
    return parsed(readFileSync(this.path, 'utf8'), shownPath(this.path), check) as unknown as Saved;
  }

  private assertRunning(): void {
    if (!existsSync(this.path))
      throw new FixtureError('INVALID_ARGUMENT', 'No recording is running.', {
        hints: ['Begin one with "record start".'],
      });
  }
}

function columnsOf(workspace: Workspace): string {
  return tablesOf(workspace)
    .map(({ name, columns }) => `${name}(${columns.map((column) => column.name).join()})`)
    .sort()
    .join();
}
