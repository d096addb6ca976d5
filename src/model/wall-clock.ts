/** The wall-clock time `YYYY-MM-DD HH:MM:SS.fff` that a driver reads as this Date. */
export function clockAt(date: Date, clockOffset: number | undefined): string {
  const shifted = new Date(date.getTime() + (clockOffset ?? 0) * 60_000);
  if (clockOffset === undefined) {
    shifted.setUTCFullYear(date.getFullYear(), date.getMonth(), date.getDate());
    shifted.setUTCHours(date.getHours(), date.getMinutes(), date.getSeconds());
  }
  return shifted.toISOString().replace('T', ' ').slice(0, -1);
}

/** The Date that a driver gives for the wall-clock time `YYYY-MM-DD HH:MM:SS[.fff]`. */
export function dateAtClock(text: string, clockOffset: number | undefined): Date {
  const iso = text.replace(' ', 'T');
  if (clockOffset === undefined || /(Z|[+-]\d\d:\d\d)$/.test(iso)) return new Date(iso);
  return new Date(Date.parse(`${iso}Z`) - clockOffset * 60_000);
}

/** The day that a Date stands for: the local one at local midnight, else the one in UTC. */
export function dayOf(date: Date): string {
  const local = clockAt(date, undefined);
  return (local.endsWith(' 00:00:00.000') ? local : clockAt(date, 0)).split(' ')[0]!;
}
