import { distance } from 'fastest-levenshtein';

/** The candidate closest to a mistyped name, or `undefined` when none is close. */
export function nearest(typed: string, candidates: Iterable<string>): string | undefined {
  const wanted = typed.slice(0, 200).toLowerCase();
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(wanted.length / 2)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - wanted.length) >= bestDistance) continue;
    const gap = distance(wanted, candidate.toLowerCase());
    if (gap < bestDistance) [best, bestDistance] = [candidate, gap];
  }
  return best;
}

/** A hint that offers the nearest name, or else lists the first few. `plural` names what they are. */
export function suggest(typed: string, candidates: Iterable<string>, plural: string): string | undefined {
  const names = [...new Set(candidates)];
  const best = nearest(typed, names);
  if (best !== undefined) return `Did you mean "${best}"?`;
  if (names.length === 0) return undefined;
  return `Known ${plural}: ${names.slice(0, 12).join(', ')}${names.length > 12 ? ', …' : '.'}`;
}
