// What the records of a loose set can say, beyond those of any other.

/** Stands for a record of any entity, in a value at any depth. */
export class Pointer {
  /**
   * @param text a label, or a pattern as it was typed
   * @param pattern the labels that the pattern accepts, and a whole number that picks one of them
   */
  constructor(
    readonly text: string,
    readonly pattern?: { accepts(label: string): boolean; readonly draw: number },
  ) {}
}

export type Data = Record<string, unknown>;

/** Code that runs around the building of a record's instance, once the records that it points to are saved. */
export interface Steps {
  /** Whether `run` sees every key, and may change any. The keys then need not fit the entity beforehand. */
  readonly rewrites: boolean;
  /** Keys that are meant for `run`, not for the entity. */
  readonly keys: readonly string[];
  /** `build` puts data on the instance that will be saved, and gives that instance. */
  run(label: string, data: Data, build: (data: Data) => Promise<Data>): Promise<void>;
}
