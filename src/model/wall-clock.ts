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

/** The day that a Date stands for: the driver's at its midnight, the local one at local midnight, else that in UTC. */
export function dayOf(date: Date, clockOffset?: number): string {
  const clocks = [clockAt(date, clockOffset), clockAt(date, undefined)];
  return (clocks.find((clock) => clock.endsWith(' 00:00:00.000')) ?? clockAt(date, 0)).split(' ')[0]!;
}
