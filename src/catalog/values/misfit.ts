import { FixtureError } from '../../support/errors';

/** Why a value does not fit its column. The caller adds the place and the fixture. */
export class Misfit extends Error {
  constructor(
    reason: string,
    readonly fix?: string,
    cause?: unknown,
  ) {
    super(reason, { cause });
  }
}

/** A value on both sides of the driver. */
export interface Typed {
  /** What the entity's property holds. */
  readonly value: unknown;
  /** What is sent to the database. It keeps what `value` cannot, such as every digit or a skipped hour. */
  readonly stored: unknown;
}

export function same(value: unknown): Typed {
  return { value, stored: value };
}

export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}…` : text);
}

/** The result of one way to read a value, if that way works. A fault of the file itself is still thrown. */
export function attempt<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof FixtureError) throw error;
    return undefined;
  }
}
