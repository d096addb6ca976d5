import type { FixtureError } from '../../support/errors';

/** What an UNKNOWN_KEY or MISSING_VALUE fault is about, for the tools that mend files. */
interface Subject {
  /** As a record spells it. */
  readonly key: string;
  /** As `table.column`. */
  readonly column?: string;
}

// Kept beside the errors, whose own properties are public.
const subjects = new WeakMap<FixtureError, Subject>();

export function withSubject(fault: FixtureError, subject: Subject): FixtureError {
  subjects.set(fault, subject);
  return fault;
}

export function subjectOf(fault: FixtureError, code: 'UNKNOWN_KEY' | 'MISSING_VALUE'): Subject | undefined {
  return fault.code === code ? subjects.get(fault) : undefined;
}
