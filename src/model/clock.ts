/** The Date that a driver gives for the wall-clock time `YYYY-MM-DD HH:MM:SS[.fff]`. */
export function dateAtClock(text: string, clockOffset: number | undefined): Date {
  const iso = text.replace(' ', 'T');
  if (clockOffset === undefined || /(Z|[+-]\d\d:\d\d)$/.test(iso)) return new Date(iso);
  return new Date(Date.parse(`${iso}Z`) - clockOffset * 60_000);
}

/** The day that a Date stands for: the local one at local midnight, else the one in UTC. */
export function dayOf(date: Date): string {
  const local = new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString();
  return (local.endsWith('T00:00:00.000Z') ? local : date.toISOString()).slice(0, -14);
}
