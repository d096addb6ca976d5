import type { FixtureFile, RecordSet, TemplateContext } from './record-set';

/**
 * A file format that is plugged in from above. It sees each file before the built-in formats do, so it may share
 * their extensions. Both methods run for many files that are not its own, and must be cheap for those.
 */
export interface Format {
  /** Whether a file whose extension no built-in format has is a fixture file. `text` reads it, and is empty on failure. */
  owns(file: FixtureFile, text: () => string): boolean;
  /** The file's records, or `undefined` to leave the file to the next format. It may throw a `FixtureError`. */
  read(file: FixtureFile, text: string, context: TemplateContext): Promise<RecordSet[] | undefined> | undefined;
}
