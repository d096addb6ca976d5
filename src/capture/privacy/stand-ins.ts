import type { Column } from '../../model/column';
import { uuidOf } from '../records/uuid-of';

export type BuiltIn = 'email' | 'name' | 'mask';

/** What stands before and after the digits. The second form is for short columns. */
const FORMS: Record<BuiltIn, readonly (readonly [before: string, after: string])[]> = {
  email: [
    ['user-', '@example.com'],
    ['', '@x.test'],
  ],
  name: [
    ['Person ', ''],
    ['', ''],
  ],
  mask: [
    ['masked-', ''],
    ['', ''],
  ],
};

/** The built-in stand-ins for text, as they stand in a value or in a label. */
export const STAND_IN =
  /user-[\da-f]{4,8}@example\.com|[\da-f]{1,8}@x\.test|(?:user|person|masked)[ _-][\da-f]{8}(?![\da-z])/gi;

export function isStandIn(value: unknown): boolean {
  const text = typeof value === 'string' || Buffer.isBuffer(value) ? String(value) : JSON.stringify(value);
  return /^(user-[\da-f]{4,8}@example\.com|[\da-f]+@x\.test|Person [\da-f]{4,8}|masked(-[\da-f]{4,8})?|\{\}|\[\])$/.test(
    text,
  );
}

/** `digits` are 64 hexadecimal ones. */
export function standInText(rule: BuiltIn, digits: string, length = Infinity): string {
  const [before, after] = FORMS[rule].find((form) => form.join('').length + 4 <= length) ?? FORMS[rule].at(-1)!;
  return before + digits.slice(0, Math.max(1, Math.min(8, length - before.length - after.length))) + after;
}

export function fits(rule: BuiltIn, column: Column): boolean {
  const { kind, isArray } = column.type;
  return rule === 'mask' ? standIn(column, rule, false, '0') !== undefined : kind === 'text' && !isArray;
}

/** A value for the entity, or `undefined` for a type that has none. */
export function standIn({ type }: Column, rule: BuiltIn, isUnique: boolean, digits: string): unknown {
  const { kind, isArray, length = Infinity, range, precision = 9, scale = 0 } = type;
  if (isArray || kind === 'list') return [];
  if (kind === 'json') return {};
  if (kind === 'uuid') return uuidOf(digits);
  if (kind === 'text' || kind === 'binary') {
    const text = (isUnique ? standInText(rule, digits, length) : 'masked').slice(0, length);
    return kind === 'binary' ? Buffer.from(text) : text;
  }
  const below = (limit: number): number => (isUnique ? parseInt(digits.slice(0, 12), 16) % limit : 0);
  if (kind === 'integer') return type.name === 'year' ? 2000 + below(100) : 1 + below(Math.min(Number(range[1]), 1e9));
  if (kind === 'float') return 1 + below(1e6);
  if (kind === 'decimal') return precision > scale ? String(1 + below(10 ** Math.min(precision - scale, 9) - 1)) : '0';
  const day = new Date(Date.UTC(2000, 0, 1 + below(10_000))).toISOString().slice(0, 10);
  const clock = new Date(below(86_400) * 1000).toISOString().slice(11, 19);
  return { date: day, time: clock, timestamp: `${day} ${clock}`, instant: `${day} ${clock}Z` }[kind as string];
}
