import type { Entry } from '../../read/node';
import type { RecordSet } from '../../read/record-set';
import type { Fixture } from '../fixture';
import type { Registry } from '../registry';
import type { Fields } from './fields';

/** The keys that one record gives a fixture. A fixture has several parts when several records have its label. */
export interface Part {
  readonly fixture: Fixture;
  readonly entries: readonly Entry[];
}

/** A record set whose fixtures have been declared, with one part for each of its records, in their order. */
export interface DeclaredSet {
  readonly source: RecordSet;
  readonly parts: readonly Part[];
}

/** Comes with the record sets of a plugged-in format whose values the catalog cannot take as they are. */
export interface Translator {
  /** The format's name, for messages. */
  readonly format: string;
  /**
   * Gives ordinary parts in place of those of all its sets. It runs once for each catalog, when the labels of all
   * files are known. It may give a fixture a `completion` for what has to wait until the load.
   */
  translate(sets: readonly DeclaredSet[], registry: Registry, fields: Fields): Part[];
  /** Runs when every fixture has its stated keys, and may still change those of its own. */
  settle?(registry: Registry): void;
}
