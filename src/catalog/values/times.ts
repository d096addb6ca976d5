import { dateAtClock } from '../../model/clock';
import type { ColumnType } from '../../model/column-type';
import { Misfit, quoted, same, type Typed } from './misfit';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const TIME = String.raw`(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d{1,2}(?::?\d\d)?)?`;
const ONLY_TIME = new RegExp(`^${TIME}$`, 'i');
const DAY_AND_TIME = new RegExp(`^(.{6,30}?)(?:(?:t|,? +)(${TIME}))?$`, 'i');

const pad = (number: number | string, width = 2): string => String(number).padStart(width, '0');

function monthNumber(name: string): number {
  return MONTHS.findIndex((month) => month.startsWith(name.toLowerCase())) + 1;
}

function dayParts(text: string): [year: string, month: string | number, day: string] | undefined {
  let parts = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text);
  if (parts) return [parts[1]!, parts[2]!, parts[3]!];
  parts = /^(\d\d?)[- ]([a-z]{3,9})\.?,?[- ](\d{4})$/i.exec(text);
  if (parts) return [parts[3]!, monthNumber(parts[2]!), parts[1]!];
  parts = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})$/i.exec(text);
  if (parts) return [parts[3]!, monthNumber(parts[1]!), parts[2]!];
  const [, first, separator, second, year] = /^(\d\d?)([-/.])(\d\d?)\2(\d{4})$/.exec(text) ?? [];
  if (!first || !second || !year) return undefined;
  // Only countries that put the day first write dots.
  if (separator === '.' || Number(first) > 12 || Number(first) === Number(second)) return [year, second, first];
  if (Number(second) > 12) return [year, first, second];
  const fix = `Write ${year}-${pad(first)}-${pad(second)} or ${year}-${pad(second)}-${pad(first)}.`;
  throw new Misfit(`${quoted(text)} is ambiguous: the day or the month may come first.`, fix);
}

function parseDay(text: string, whole: string): string {
  const parts = dayParts(text);
  if (!parts) throw new Misfit(`${quoted(whole)} is not a date.`, 'Write it as 2024-01-31, or 2024-01-31 10:00:00.');
  const day = `${parts[0]}-${pad(parts[1])}-${pad(parts[2])}`;
  if (new Date(day).toJSON()?.slice(0, 10) !== day) throw new Misfit(`${quoted(whole)} is not a day of the calendar.`);
  return day;
}

function parseClock(text: string): { clock: string; fraction: string; offset: string } {
  const [, hour, minutes = '', seconds = '00', fraction = '', half, zone = ''] = ONLY_TIME.exec(text) ?? [];
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const [, sign = '+', zoneHours = '00', zoneMinutes = '00'] = /^([+-])(\d\d??):?(\d\d)?$/.exec(zone) ?? [];
  const fits = Number(hour) <= (half ? 12 : 23) && Number(zoneHours) <= 15;
  if (!fits || [minutes, seconds, zoneMinutes].some((part) => Number(part) > 59)) {
    throw new Misfit(`${quoted(text)} is not a time of day.`, 'Write it as 09:30 or 09:30:15.');
  }
  return {
    clock: `${pad(hours)}:${minutes}:${seconds}`,
    fraction,
    offset: zone && `${sign}${pad(zoneHours)}:${zoneMinutes}`,
  };
}

function split(text: string): [day: string, time: string] {
  const [, day = text, time = '00:00'] = DAY_AND_TIME.exec(text) ?? [];
  return [parseDay(day, text), time];
}

export function parseDate(text: string): Typed {
  const [day, time] = split(text);
  const { clock, fraction } = parseClock(time);
  if (/[1-9]/.test(clock + fraction)) {
    throw new Misfit(`${quoted(text)} has a time of day, which a date column would lose.`, `Write ${day}.`);
  }
  return same(day);
}

export function parseTime(text: string, type: ColumnType): Typed {
  if (text === '24:00:00' || (type.holdsDuration && /^-?\d{2,3}(:[0-5]\d){2}(\.\d+)?$/.test(text))) return same(text);
  const { clock, fraction, offset } = parseClock(text);
  const hasZone = /tz|with time/.test(type.name);
  if (offset && !hasZone) throw new Misfit(`${quoted(text)} has an offset, which ${type.name} would lose.`);
  return same(`${clock}${fraction && '.'}${fraction}${hasZone ? offset || '+00:00' : ''}`);
}

/** `toParameter` is how the driver sends an instant. */
export function parseTimestamp(text: string, type: ColumnType, toParameter: (date: Date) => unknown): Typed {
  const [day, time] = split(text);
  const { clock, fraction, offset } = parseClock(time);
  const typed = `${day} ${clock}.${fraction.padEnd(3, '0')}`;
  if (!offset && type.kind === 'timestamp') return { value: dateAtClock(typed, type.clockOffset), stored: typed };
  const instant = typed + (offset || '+00:00');
  const value = dateAtClock(instant, undefined);
  // Text keeps the microseconds that a Date drops, where the column understands an offset.
  return { value, stored: /tz|with time/.test(type.name) ? instant : toParameter(value) };
}
