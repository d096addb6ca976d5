import { isDeepStrictEqual } from 'node:util';
import { isRegExp } from 'node:util/types';
import { isPlainObject } from '../support/plain-object';

interface Matcher {
  /** The method of a Jest or Vitest matcher. */
  readonly asymmetricMatch?: (actual: unknown) => boolean;
  /** The method of a Sinon matcher. */
  readonly test?: (actual: unknown) => boolean;
}

export const NO_MATCH = -Infinity;

/**
 * How closely a value fits what was expected: the more is spelled out, the higher. A map fits an object with more
 * keys too. `asText` is for queries and forms, in which every value arrives as text.
 */
export function closeness(expected: unknown, actual: unknown, asText = false): number {
  if (isRegExp(expected) && typeof actual === 'string') return actual.search(expected) === -1 ? NO_MATCH : 1;
  const matcher = Object(expected) as Matcher;
  const test = matcher.asymmetricMatch ?? ('message' in matcher ? matcher.test : undefined);
  if (typeof test === 'function') return test.call(matcher, actual) ? 1 : NO_MATCH;

  if (Array.isArray(expected)) {
    const items = asText && !Array.isArray(actual) ? [actual] : actual;
    if (!Array.isArray(items) || items.length !== expected.length) return NO_MATCH;
    return 1 + closenessOfFirst(expected, items, asText);
  }
  // An object that is its own match need not be walked, and may well hold a cycle.
  if (isPlainObject(expected) && expected !== actual) {
    if (typeof actual !== 'object' || actual === null) return NO_MATCH;
    const inner = (key: string): number => closeness(expected[key], (actual as typeof expected)[key], asText);
    return Object.keys(expected).reduce((sum, key) => (sum === NO_MATCH ? sum : sum + inner(key)), 1);
  }
  if (typeof expected === 'object' && expected !== null) {
    return isDeepStrictEqual(expected, actual) ? 2 + 2 * Object.keys(expected).length : NO_MATCH;
  }
  const wanted = asText ? String(expected) : expected;
  return wanted === actual || Object.is(wanted, actual) || isSameNumber(wanted, actual) ? 2 : NO_MATCH;
}

/** Compares the first items only. */
export function closenessOfFirst(expected: readonly unknown[], actual: readonly unknown[], asText = false): number {
  return expected.reduce<number>((sum, item, index) => sum + closeness(item, actual[index], asText), 0);
}

/** A file gives a long integer as a bigint, and JSON.parse gives it as a number. */
function isSameNumber(expected: unknown, actual: unknown): boolean {
  return typeof expected === 'bigint' && Number(expected) === actual;
}

/** The candidate with the highest score, and the last of several. */
export function closest<T>(candidates: readonly T[], score: (candidate: T) => number): T | undefined {
  let best: T | undefined;
  let highest = 0;
  for (const candidate of candidates) {
    const points = score(candidate);
    if (points >= highest) [best, highest] = [candidate, points];
  }
  return best;
}
