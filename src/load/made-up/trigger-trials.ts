import type { Fixture, Habits } from '../../catalog/fixture';
import type { Table } from '../../model/table';

const NONE: ReadonlySet<number> = new Set();

export interface TriggerKnowledge {
  /** The indexes of the columns that a new row of this fixture leaves to a trigger. */
  leftOut(fixture: Fixture): ReadonlySet<number>;
}

/** Stops a load before it writes, so that what a table's triggers fill can be tried first. */
export class Untried extends Error {
  constructor(readonly fixture: Fixture) {
    super(`its scope ended while the triggers for ${fixture.name} were tried.`);
  }
}

/** Finds out which required columns a trigger fills, by inserting the row without each in turn and undoing that. */
export class TriggerTrials implements TriggerKnowledge {
  /** Those whose row failed with every value given, so that the trials told nothing. */
  private readonly inconclusive = new Set<Habits>();

  leftOut(fixture: Fixture): ReadonlySet<number> {
    const { habits, offers } = fixture.madeUp!;
    if (habits.filledByTriggers) return habits.filledByTriggers;
    if (offers.length === 0 || !mayFillColumns(fixture.entity.table) || this.inconclusive.has(habits)) return NONE;
    throw new Untried(fixture);
  }

  async run(fixture: Fixture, inserts: (trial: TriggerKnowledge) => Promise<boolean>): Promise<void> {
    const { habits, offers } = fixture.madeUp!;
    const succeedsWithout = (indexes: ReadonlySet<number>): Promise<boolean> =>
      inserts({ leftOut: (each) => (each === fixture ? indexes : (each.madeUp!.habits.filledByTriggers ?? NONE)) });
    if (!(await succeedsWithout(NONE))) return void this.inconclusive.add(habits);
    const filled = new Set<number>();
    for (const { column } of offers)
      if (!column.acceptsNull && (await succeedsWithout(new Set([...filled, column.index])))) filled.add(column.index);
    habits.filledByTriggers = filled;
  }
}

function mayFillColumns({ actual }: Table): boolean {
  return actual?.triggers.some(({ timing, events }) => timing === 'before' && events.includes('insert')) ?? false;
}
