import { clockAt, dateAtClock } from '../../model/wall-clock';
import type { ColumnType } from '../../model/column-type';
import { parseDay } from './days';
import { Misfit, quoted, same, type Typed } from './misfit';
import { withOffsetAlone } from './zones';

const HOURS_TO_FRACTION = String.raw`(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?`;
const HALF_OF_DAY = String.raw`(?: ?([ap])\.?m\.?)?`;
const ZONE = String.raw`(?: ?(z|utc|gmt|(?:utc|gmt)?[+-]\d{1,2}(?::?\d\d)?))?`;
const TIME = HOURS_TO_FRACTION + HALF_OF_DAY + ZONE;
const ONLY_TIME = new RegExp(`^${TIME}$`, 'i');
const DAY_AND_TIME = new RegExp(`^(.{6,40}?)(?:t|,? )(${TIME})$`, 'i');
/** Most dates are like this, and need no look at the calendar. */
const DAY_OF_ANY_MONTH = /^\d{4}-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])$/;
const DURATION = /^-?\d{2,3}(:[0-5]\d){2}(\.\d+)?$/;

interface Time {
  /** `HH:MM:SS`. */
  readonly clock: string;
  /** The digits after the seconds, as typed. */
  readonly fraction: string;
  /** `+HH:MM`, or empty if none was typed. */
  readonly offset: string;
}

const twoDigits = (number: number | string): string => String(number).padStart(2, '0');
/** Spreadsheets put no-break spaces into times. */
const plainlySpaced = (text: string): string => text.replace(/\s+/g, ' ');

function parseClock(text: string): Time {
  const [, hour, minutes = '', seconds = '00', fraction = '', half, zone = ''] = ONLY_TIME.exec(text) ?? [];
  const [, sign = '+', zoneHours = '00', zoneMinutes = '00'] = /([+-])(\d\d??):?(\d\d)?$/.exec(zone) ?? [];
  const fits = Number(hour) <= (half ? 12 : 23) && Number(zoneHours) <= 15;
  if (!fits || [minutes, seconds, zoneMinutes].some((part) => Number(part) > 59)) {
    throw new Misfit(`${quoted(text)} is not a time of day.`, 'Write it as 09:30 or 09:30:15.');
  }
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const offset = zone && `${sign}${twoDigits(zoneHours)}:${zoneMinutes}`;
  return { clock: `${twoDigits(hours)}:${minutes}:${seconds}`, fraction, offset };
}

/** A day alone is at its midnight. */
function parseDayAndTime(typed: string): Time & { readonly day: string } {
  const text = withOffsetAlone(plainlySpaced(typed));
  const [, day = text, time = '00:00'] = DAY_AND_TIME.exec(text) ?? [];
  return { day: parseDay(day, text), ...parseClock(time) };
}

/** PostgreSQL's dates before and after all others. */
function endOfTime(text: string, type: ColumnType): Typed | undefined {
  if (!type.holdsNonFinite || !/^-?infinity$/i.test(text)) return undefined;
  return { value: text.startsWith('-') ? -Infinity : Infinity, stored: text.toLowerCase() };
}

export function parseDate(text: string, type: ColumnType): Typed {
  if (DAY_OF_ANY_MONTH.test(text)) return same(text);
  const endless = endOfTime(text, type);
  if (endless) return endless;
  return same(parseDayAndTime(text).day);
}

export function parseTime(text: string, type: ColumnType): Typed {
  if (type.holdsDuration && DURATION.test(text)) return same(text);
  const spaced = withOffsetAlone(plainlySpaced(text));
  const hasDay = DAY_AND_TIME.test(spaced);
  const { clock, fraction, offset } = /^24:00(:00)?$/.test(text)
    ? { clock: '24:00:00', fraction: '', offset: '' }
    : (hasDay ? parseDayAndTime : parseClock)(spaced);
  const time = fraction ? `${clock}.${fraction}` : clock;
  if (type.readsOffset) return same(time + (offset || '+00:00'));
  if (offset && !hasDay)
    throw new Misfit(`${quoted(text)} has an offset, which ${type.name} would lose.`, `Write ${time}.`);
  return same(time);
}

/** A point in time, in UTC unless the text has an offset. */
export function parseInstant(text: string): Date {
  const { day, clock, fraction, offset } = parseDayAndTime(text);
  return new Date(`${day}T${clock}.${fraction || '0'}${offset || 'Z'}`);
}

/** It is sent as text, which keeps the microseconds that a Date drops, and an hour that the local zone skips. */
export function parseTimestamp(text: string, type: ColumnType): Typed {
  const endless = endOfTime(text, type);
  if (endless) return endless;
  const { day, clock, fraction, offset } = parseDayAndTime(text);
  const toMilliseconds = `${day} ${clock}.${fraction.slice(0, 3).padEnd(3, '0')}`;
  const finer = type.holdsMicroseconds ? fraction.slice(3) : '';
  if (!offset && type.kind === 'timestamp') {
    return { value: dateAtClock(toMilliseconds, type.clockOffset), stored: toMilliseconds + finer };
  }
  const value = parseInstant(text);
  if (type.readsOffset) return { value, stored: toMilliseconds + finer + (offset || '+00:00') };
  // The column stores no offset, so it gets the time of day that its driver will read back as this instant.
  return { value, stored: clockAt(value, type.clockOffset) + finer };
}
