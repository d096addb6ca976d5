import type { FixtureError, Place } from '../support/errors';
import type { Entry } from './node';

/** The records that one file, or one YAML document, gives for one entity. Every format becomes this. */
export interface RecordSet extends Place {
  /** Names that the entity may go by, best first: `push/subscriptions.yml` gives `push_subscriptions`, `subscriptions`. */
  readonly entityNames: readonly string[];
  /** From `_fixture: { defaults }`: they fill what a record leaves out. */
  readonly defaults: readonly Entry[];
  readonly match?: MatchKeys;
  /** In file order, without `DEFAULTS` and ignored labels. */
  readonly records: readonly SourceRecord[];
  /** Faults that stop nothing, such as a label given twice. */
  readonly warnings: readonly FixtureError[];
  /** Set when the file could not be read. `text` is its source, which tells what it may have said. */
  readonly failure?: { readonly error: FixtureError; readonly text: string };
}

/** From `_fixture: { match }`: the keys by whose values a record's row is found, whatever its own key. */
export interface MatchKeys extends Place {
  readonly keys: readonly string[];
}

export interface SourceRecord extends Place {
  readonly label: string;
  readonly fields: readonly Entry[];
  /** Set when only this record is malformed. */
  readonly fault?: FixtureError;
}

/** A file that was found under a fixtures path. */
export interface FixtureFile {
  readonly absolutePath: string;
  /** The path as messages show it. */
  readonly file: string;
  /** The path from the fixtures folder that it was found in, with forward slashes. */
  readonly pathInFolder: string;
  /** Stands in for what is on disk, to try out a change before it is written. Its lines end in `\n`. */
  readonly text?: string;
}

/** What templates can use. */
export interface TemplateContext {
  readonly locals: Readonly<Record<string, unknown>>;
  readonly now: Date;
  readonly identify: (name: string) => unknown;
}
