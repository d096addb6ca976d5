import { describe } from '../model/describe';
import type { Model } from '../model/reflect';
import type { Schema } from '../model/schema';
import type { Dialect } from './dialect';
import type { Session } from './session';

/** Keeps the database's account of itself up to date, and the model with it. */
export class SchemaWatcher {
  /** The last reading, unless something may have changed it since. */
  known: Schema | undefined;

  constructor(
    private readonly model: Model,
    readonly dialect: Dialect,
    readonly statements: object,
  ) {}

  /** The schema as it is now. It is the same object for as long as nothing has changed. */
  read(session: Session): Promise<Schema> {
    void session;
    this.known ??= { tables: [], find: () => undefined };
    describe(this.model, this.known);
    return Promise.resolve(this.known);
  }

  doubt(): void {
    this.known = undefined;
  }
}
