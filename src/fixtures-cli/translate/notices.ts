import type { Fixture } from '../../catalog/fixture';
import type { Entry, Node } from '../../read/node';
import { type FixtureError, warn, withHints } from '../../support/errors';

/** The files are read once, but may be translated several times. */
const warnedOf = new WeakSet<Node>();

/** Warnings about items that load all the same. A file gets one for each key and topic, however many items it has. */
export class Notices {
  private readonly given = new Set<string>();

  /** `faults` gathers those that `check()` reports. */
  constructor(private readonly faults: FixtureError[]) {}

  /** For a mistake that typeorm-fixtures-cli passes over. `outcome` says what a load makes of it. */
  mistake(fixture: Fixture, entry: Entry, outcome: string, make: () => FixtureError): void {
    const error = this.once(fixture, entry, outcome, () => withHints(make(), outcome));
    if (error) this.faults.push(error);
  }

  /** For a sound value that typeorm-fixtures-cli would store in another way. */
  difference(fixture: Fixture, entry: Entry, what: string, fix: string): void {
    this.once(fixture, entry, 'difference', () =>
      fixture.error('INVALID_VALUE', `${fixture.name}.${entry.key} ${what}`, entry, [fix]),
    );
  }

  private once({ entity }: Fixture, entry: Entry, topic: string, make: () => FixtureError): FixtureError | undefined {
    const id = [entry.file, entity.name, entry.key, topic].join('\0');
    if (this.given.has(id)) return undefined;
    this.given.add(id);
    const error = make();
    if (!warnedOf.has(entry.value)) warn(error);
    warnedOf.add(entry.value);
    return error;
  }
}
