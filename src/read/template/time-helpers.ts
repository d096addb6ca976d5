import { inspect } from 'node:util';

const day = 86_400_000;
const milliseconds = new Map([
  ['millisecond', 1],
  ['second', 1000],
  ['minute', 60_000],
  ['hour', 3_600_000],
  ['day', day],
  ['week', 7 * day],
]);
const months = new Map([
  ['month', 1],
  ['year', 12],
]);

/** `now`, `today`, `ago` and `fromNow`. They count in UTC, so the results are the same in every zone. */
export function timeHelpers(now: Date): Record<string, unknown> {
  return {
    now: new Date(now),
    today: now.toISOString().slice(0, 10),
    ago: (count: unknown, unit: unknown) => shift(now, count, unit, -1),
    fromNow: (count: unknown, unit: unknown) => shift(now, count, unit, 1),
  };
}

function shift(now: Date, count: unknown, unit: unknown, direction: 1 | -1): Date {
  if (typeof count !== 'number' || !Number.isFinite(count)) {
    throw new Error(`the count must be a number, as in ago(3, 'days'), not ${inspect(count)}.`);
  }
  const name = String(unit).toLowerCase().replace(/s$/, '');
  const date = new Date(now);
  if (milliseconds.has(name)) {
    date.setTime(now.getTime() + direction * count * milliseconds.get(name)!);
  } else if (months.has(name)) {
    const total = direction * count * months.get(name)!;
    if (!Number.isInteger(total)) throw new Error(`${count} ${name}s is not a whole number of months. Count in days.`);
    date.setUTCMonth(now.getUTCMonth() + total);
    // A month before 31 March is the last day of February.
    if (date.getUTCDate() !== now.getUTCDate()) date.setUTCDate(0);
  } else {
    const units = [...milliseconds.keys(), ...months.keys()].map((each) => `${each}s`).join(', ');
    throw new Error(`${inspect(unit)} is not a unit of time. The units are ${units}.`);
  }
  if (Number.isNaN(date.getTime())) throw new Error(`${count} ${name}s is further than a date can reach.`);
  return date;
}
