import { Misfit, quoted } from './misfit';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');

const WEEKDAYS = 'sunday monday tuesday wednesday thursday friday saturday'.split(' ');
const WEEKDAY_FIRST = /^((?:sun|mon|tue|wed|thu|fri|sat)[a-z]*)(?:, ?| )(.+)$/i;

/** Forms in which each part is plain from its place or its letters. */
const FORMS = [
  /^(?<year>\d{4})([-/.])(?<month>\d\d?)\2(?<day>\d\d?)$/,
  /^(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)$/,
  /^(?<day>\d\d?)(st|nd|rd|th|\.)?[- ](?<month>[a-z]{3,9})\.?,?[- ](?<year>\d{4})$/i,
  /^(?<month>[a-z]{3,9})\.? (?<day>\d\d?)(st|nd|rd|th)?,? (?<year>\d{4})$/i,
  // Only countries that put the day first write dots.
  /^(?<day>\d\d?)\. ?(?<month>\d\d?)\. ?(?<year>\d{4})$/,
];
const EITHER_ORDER = /^(\d\d?)([-/])(\d\d?)\2(\d{4})$/;

function isoDay(year: string, month: string, day: string): string {
  const number = /^\d/.test(month)
    ? month
    : String(MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1);
  return `${year}-${number.padStart(2, '0')}-${day.padStart(2, '0')}`;
}

/** The days that a text may mean, real or not. */
function readingsOf(text: string): string[] {
  for (const form of FORMS) {
    const parts = form.exec(text)?.groups;
    if (parts) return [isoDay(parts.year!, parts.month!, parts.day!)];
  }
  const [, first, , second, year] = EITHER_ORDER.exec(text) ?? [];
  return first && second && year ? [...new Set([isoDay(year, first, second), isoDay(year, second, first)])] : [];
}

function isInCalendar(day: string): boolean {
  const date = new Date(day);
  return !Number.isNaN(date.getTime()) && date.toISOString().startsWith(day);
}

/** A day as `YYYY-MM-DD`. `whole` is the value that it is a part of, for messages. */
export function parseDay(text: string, whole: string): string {
  const [, weekday, date = text] = WEEKDAY_FIRST.exec(text) ?? [];
  const day = parseCalendarDay(date, whole);
  const actual = WEEKDAYS[new Date(day).getUTCDay()]!;
  if (!weekday || actual.startsWith(weekday.toLowerCase())) return day;
  const name = actual.replace(/^./, (first) => first.toUpperCase());
  throw new Misfit(`${quoted(whole)} has the wrong weekday: ${day} is a ${name}.`, 'Mend the day or the weekday.');
}

function parseCalendarDay(text: string, whole: string): string {
  const readings = readingsOf(text);
  if (readings.length === 0) {
    throw new Misfit(`${quoted(whole)} is not a date.`, 'Write it as 2024-01-31, or 2024-01-31 10:00:00.');
  }
  const [day, other] = readings.filter(isInCalendar);
  if (!day) throw new Misfit(`${quoted(whole)} is not a day of the calendar.`);
  if (other)
    throw new Misfit(`${quoted(text)} is ambiguous: the day or the month may come first.`, `Write ${day} or ${other}.`);
  return day;
}
