import type { Limit, Operator } from './limits';

/** The values that a column can be given, as the database spells them. */
export interface Series {
  /** How many different values there are. After that many, they repeat. */
  readonly size: number;
  /** `number` counts from 1. */
  at(number: number): unknown;
}

/** More than any table of a test will need. */
export const PLENTY = 1e9;

export function seriesOf(values: readonly unknown[]): Series | undefined {
  return values.length > 0 ? { size: values.length, at: (number) => values[(number - 1) % values.length] } : undefined;
}

export interface Bound {
  readonly operator: Operator;
  readonly value: number;
}

export function boundsOf(limits: readonly Limit[], kind: 'value' | 'length', read: (text: string) => number): Bound[] {
  return limits
    .flatMap((limit) => (limit.kind === kind ? { operator: limit.operator, value: read(limit.value) } : []))
    .filter(({ value }) => !Number.isNaN(value));
}

export function isWithin(number: number, bounds: readonly Bound[]): boolean {
  return bounds.every(({ operator, value }) => operator.includes(number < value ? '<' : number > value ? '>' : '='));
}

/** The lowest and the highest whole number within a range that all the bounds allow. */
export function narrowed([low, high]: readonly [number, number], bounds: readonly Bound[]): [number, number] {
  for (const { operator, value } of bounds) {
    if (operator === '>') low = Math.max(low, Math.floor(value) + 1);
    if (operator === '<') high = Math.min(high, Math.ceil(value) - 1);
    if (operator === '>=' || operator === '=') low = Math.max(low, Math.ceil(value));
    if (operator === '<=' || operator === '=') high = Math.min(high, Math.floor(value));
  }
  return [low, high];
}

/** Whole numbers that count up from `first`, or from the nearest that is allowed, and then take those below it. */
export function counting(
  range: readonly [number, number],
  bounds: readonly Bound[],
  first: number,
  spell: (count: number) => unknown,
): Series | undefined {
  const [low, high] = narrowed(range, bounds);
  if (low > high) return undefined;
  const start = Math.min(Math.max(first, low), high);
  return {
    size: Math.min(high - low + 1, PLENTY),
    at(number) {
      const steps = (number - 1) % (high - low + 1);
      return spell(steps <= high - start ? start + steps : high - steps);
    },
  };
}
