import type { ErrorCode } from './error-codes';

/** A position in a user's file. `file` is relative to the working directory when it lies inside it. */
export interface Place {
  readonly file: string;
  readonly line: number;
}

interface Details {
  readonly place?: Place | undefined;
  readonly fixture?: string | undefined;
  readonly cause?: unknown;
  /** Further lines of the message: the way there, and the fix. */
  readonly hints?: readonly (string | undefined)[];
}

/**
 * Every error that this package raises.
 *
 * @example
 * catch (error) {
 *   if (error instanceof FixtureError && error.code === 'UNKNOWN_FIXTURE') console.log(error.file, error.line);
 * }
 */
export class FixtureError extends Error {
  readonly code: ErrorCode;
  declare readonly file?: string;
  declare readonly line?: number;
  /** The name of the fixture at fault, such as `employee__jeremy`. */
  declare readonly fixture?: string;

  constructor(code: ErrorCode, summary: string, details: Details = {}) {
    const { place, fixture, cause, hints = [] } = details;
    super((place ? `${at(place)}  ` : '') + summary + indented(hints), cause === undefined ? undefined : { cause });
    this.code = code;
    if (place) Object.assign(this, { file: place.file, line: place.line });
    if (fixture !== undefined) this.fixture = fixture;
  }

  static {
    this.prototype.name = 'FixtureError';
    // Two copies of this package share their scopes, so each must know the other's errors.
    const brand = Symbol.for('typeorm-fixture-graph.error');
    Object.defineProperty(this.prototype, brand, { value: true });
    Object.defineProperty(this, Symbol.hasInstance, {
      value(this: object, value: unknown): boolean {
        return this === FixtureError
          ? brand in Object(value)
          : Function.prototype[Symbol.hasInstance].call(this, value);
      },
    });
  }
}

function indented(hints: readonly (string | undefined)[]): string {
  return hints.map((hint) => (hint ? `\n${hint.replace(/^/gm, '  ')}` : '')).join('');
}

/** A copy with more lines. Faults are kept and raised many times, so the original must not change. */
export function withHints(error: FixtureError, ...hints: (string | undefined)[]): FixtureError {
  return Object.assign(new FixtureError(error.code, error.message, { cause: error.cause, hints }), error);
}

export function at(place: Place): string {
  return `${place.file}:${place.line}`;
}

/** The message of anything thrown. Errors from another realm, as in Jest, fail `instanceof Error`. */
export function messageOf(thrown: unknown): string {
  const { message, code } = Object(thrown) as { message?: unknown; code?: unknown };
  if (typeof message === 'string' && message !== '') return message;
  return typeof code === 'string' ? code : String(thrown);
}

/** Reports a fault that does not stop the work. */
export function warn(error: FixtureError): void {
  process.emitWarning(error.message, { type: 'FixtureWarning', code: error.code });
}
