import { FixtureError, type Place } from '../support/errors';

/** What one file may hold. docs/limits.md states the same figures. */
export const limits = {
  fileBytes: 64 * 1024 * 1024,
  /** Lines, list items and cells. They decide the parser's memory, which the size alone does not. */
  pieces: 2_000_000,
  depth: 100,
  valuesPerAlias: 1_000_000,
  aliasedValues: 10_000_000,
  templateCharacters: 64 * 1024 * 1024,
  templateSeconds: 30,
  templateTags: 200_000,
  includeDepth: 32,
  faults: 1000,
} as const;

export function limitExceeded(place: Place, summary: string, fix: string): FixtureError {
  return new FixtureError('LIMIT_EXCEEDED', summary, { place, hints: [fix] });
}

export function figure(count: number): string {
  return count.toLocaleString('en-US');
}

/** Refuses a text with too many matches of `separator`, before a parser allocates something for each. */
export function limitPieces(text: string, separator: RegExp, file: string): void {
  if (text.length <= limits.pieces) return;
  const pattern = new RegExp(separator, `${separator.flags}g`);
  for (let count = 0; pattern.test(text); count++) {
    if (count < limits.pieces) continue;
    const summary = `The file has more than ${figure(limits.pieces)} lines, list items and cells.`;
    throw limitExceeded({ file, line: 1 }, summary, 'Split it into several files.');
  }
}

/** Counts the faults of one file, and gives each back. An error is costly to make, and a loop can make millions. */
export function faultCounter(): <T extends FixtureError | undefined>(fault: T) => T {
  let first: FixtureError | undefined;
  let count = 0;
  return (fault) => {
    first ??= fault;
    if (!fault || ++count <= limits.faults) return fault;
    const summary = `The file has more than ${figure(limits.faults)} faults. This is the first:`;
    throw limitExceeded(first as Place, summary, first!.message);
  };
}
