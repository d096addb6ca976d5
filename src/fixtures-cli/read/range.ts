/** The numbers of `{from..to}`. One that runs backwards stops two short of its end, as in typeorm-fixtures-cli. */
export function rangeOf(from: number, to: number): { lowest: number; highest: number } {
  return from <= to ? { lowest: from, highest: to } : { lowest: to + 2, highest: from };
}
