import type { Catalog } from '../../catalog/catalog';
import type { Fixture } from '../../catalog/fixture';
import type { Values } from '../../model/table';
import type { Atomically, RowTrials, Trial, TrialOptions } from '../hooks/row-trial';
import type { LoadContext } from '../load-context';

/** The same files, read once more with the clock put forward by `shift` milliseconds. */
export interface LaterReading {
  readonly catalog: Catalog;
  readonly shift: number;
}

export interface UpdateOptions {
  readonly trials: RowTrials;
  /** What differs in a later reading counts from now, or is random. */
  readLater(): Promise<LaterReading>;
  /** Given if the user's code may query. */
  readonly atomically: Atomically | undefined;
}

/** New values for one fixture's row. Columns that stay are missing from `values`. */
export interface RowChange {
  readonly fixture: Fixture;
  readonly row: Values;
  readonly values: Values;
}

/** What the parts of one comparison of rows with their records share. */
export class Comparison {
  /** The fixtures' rows, with the changes that have been found so far. */
  readonly rows = new Map<Fixture, Values>();
  private readonly firstTrials = new Map<Fixture, Trial>();
  private readonly needDatabase = new Set<Fixture>();
  private later: Promise<LaterReading> | undefined;

  constructor(
    readonly context: LoadContext,
    readonly options: UpdateOptions,
  ) {}

  /** What an insert would store now, unless no code has a say in that. */
  async trialOf(fixture: Fixture): Promise<Trial | undefined> {
    if (!this.options.trials.hasCode(fixture)) return undefined;
    let trial = this.firstTrials.get(fixture);
    if (trial) return trial;
    trial = await this.tryAgain(fixture);
    if (!trial.isComplete && this.options.atomically) {
      this.needDatabase.add(fixture);
      trial = await this.tryAgain(fixture);
    }
    this.firstTrials.set(fixture, trial);
    return trial;
  }

  /** Another trial like the first, of the fixture or of its twin in a later reading. */
  tryAgain(fixture: Fixture, more?: Partial<TrialOptions>, catalog = this.context.catalog): Promise<Trial> {
    const atomically = this.needDatabase.has(fixture) ? this.options.atomically : undefined;
    const rowOf = (other: Fixture): Values | undefined => this.rows.get(twinIn(this.context.catalog, other) ?? other);
    return this.options.trials.run(twinIn(catalog, fixture) ?? fixture, catalog, { rowOf, atomically, ...more });
  }

  readLater(): Promise<LaterReading> {
    return (this.later ??= this.options.readLater());
  }
}

export function twinIn({ registry }: Catalog, { entity, label }: Fixture): Fixture | undefined {
  return registry.find(entity, label);
}
