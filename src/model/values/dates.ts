import { type Failure, invalid } from '../failure.ts';
import { quote } from '../wording.ts';

/** Settles `03/04/2026` where the caller knows it from other values. */
export type DateOrder = 'day-first' | 'month-first';

export type PeriodFormat = 'day' | 'week' | 'month' | 'quarter' | 'year';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?,? /;
const CLOCK =
  /(?:t|,? (?:at )?)(\d{1,2})(?::(\d\d)(?::(\d\d)(?:[.,](\d+))?)?|(?= ?[ap]\.?m))(?: ?([ap])\.?m\.?)? ?(.*)$/;
const MINUTE = 60_000;
const LONGEST_DATE = 80;

interface Moment {
  readonly day: string;
  /** Milliseconds since midnight on the writer's clock. */
  readonly clock: number;
  readonly offset: number;
}

export function readDate(typed: string, order?: DateOrder): string {
  // Most dates come as they are stored, and every month has these days.
  if (/^\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])$/.test(typed)) return typed;
  const moment = readMoment(typed, order);
  if (moment === undefined)
    throw invalid(`${quote(typed)} is not a date`, 'Write one such as 2031-04-09 or 9 April 2031.');
  if (moment.clock !== 0) throw invalid(`${quote(typed)} has a time, which a date cannot keep`, `Write ${moment.day}.`);
  return moment.day;
}

/** A time without a zone is UTC. Times are kept to the millisecond. */
export function readDatetime(typed: string, order?: DateOrder): string {
  const moment = readMoment(typed, order);
  const stored = moment && new Date(Date.parse(moment.day) + moment.clock - moment.offset).toISOString();
  if (stored !== undefined && /^\d{4}-/.test(stored)) return stored;
  throw invalid(
    `${quote(typed)} is not a date and time`,
    'Write one such as 2031-04-09 07:30 or 2031-04-09T09:30+02:00.',
  );
}

export function readPeriod(typed: string, format: PeriodFormat, order?: DateOrder): string {
  if (format === 'day') return readDate(typed, order);
  const text = tidy(typed);
  const [, year, rest = ''] = /^(\d{4})[-/., ]*(.*)$/.exec(text) ?? swapped(/^(.*?)[-/., ]+(\d{4})$/.exec(text));
  const stored = year === undefined ? undefined : periodIn(year, rest, format);
  if (stored !== undefined) return stored;
  const example = { week: '2031-W15', month: '2031-04', quarter: '2031-Q2', year: '2031' }[format];
  throw invalid(`${quote(typed)} is not a ${format}`, `Write one such as ${example}.`);
}

function swapped(match: RegExpExecArray | null): (string | undefined)[] {
  return [match?.[0], match?.[2], match?.[1]];
}

function periodIn(year: string, rest: string, format: Exclude<PeriodFormat, 'day'>): string | undefined {
  if (format === 'year') return rest === '' ? year : undefined;
  if (format === 'quarter') return /^q[1-4]$/.test(rest) ? `${year}-${rest.toUpperCase()}` : undefined;
  if (format === 'month') return calendarDay(year, monthNumber(rest), 1)?.slice(0, 7);
  const week = Number(/^w(?:eek)? ?(\d\d?)$/.exec(rest)?.[1]);
  // A year has 53 ISO weeks when it starts or ends on a Thursday.
  const long = ['01-01', '12-31'].some((day) => new Date(`${year}-${day}`).getUTCDay() === 4);
  return week >= 1 && week <= (long ? 53 : 52) ? `${year}-W${twoDigits(week)}` : undefined;
}

function tidy(typed: string): string {
  return typed.length > LONGEST_DATE ? '' : typed.trim().toLowerCase().replace(/\s+/g, ' ');
}

function readMoment(typed: string, order: DateOrder | undefined): Moment | undefined {
  const text = tidy(typed).replace(WEEKDAY, '');
  const time = CLOCK.exec(text);
  const day = readDay(text.slice(0, time?.index), order, typed);
  if (day === undefined) return undefined;
  if (time === null) return { day, clock: 0, offset: 0 };

  const [, hours, minutes = '0', seconds = '0', fraction = '', half, zone = ''] = time;
  const hour = half === undefined ? Number(hours) : (Number(hours) % 12) + (half === 'p' ? 12 : 0);
  const offset = zoneOffset(zone);
  if (Number(hours) > (half === undefined ? 23 : 12) || Number(minutes) > 59 || Number(seconds) > 59) return undefined;
  if (offset === undefined) return undefined;
  const millis = Number(fraction.padEnd(3, '0').slice(0, 3));
  return { day, clock: (hour * 60 + Number(minutes)) * MINUTE + Number(seconds) * 1000 + millis, offset };
}

/** Names such as CST stand for several zones, so only UTC is known by name. */
function zoneOffset(zone: string): number | undefined {
  const match = /^(?:z|utc|gmt)? ?(?:([+-])(\d\d?)(?::?([0-5]\d))?(?: [a-z]{3,5}| \(.*\))?)?$/.exec(
    zone.replace(/^\((.+)\)$/, '$1'),
  );
  const [, sign, hours = '0', minutes = '0'] = match ?? [];
  if (match === null || Number(hours) > 23) return undefined;
  return (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
}

function readDay(text: string, order: DateOrder | undefined, typed: string): string | undefined {
  const parts =
    /^(\d{4})(\d\d)(\d\d)$/.exec(text)?.slice(1) ??
    text.replace(/(?<=\d)(?:st|nd|rd|th)\b(?: of)?|\.$/g, '').split(/[-/., ]+/);
  if (parts.length !== 3) return undefined;
  const [a, b, c] = parts as [string, string, string];
  if (/^\d{4}$/.test(a)) return calendarDay(a, monthNumber(b), dayNumber(c));
  if (!/^\d{4}$/.test(c)) return undefined;

  const dayFirst = calendarDay(c, monthNumber(b), dayNumber(a));
  const monthFirst = calendarDay(c, monthNumber(a), dayNumber(b));
  if (order !== undefined && /^\d+$/.test(a + b)) return order === 'day-first' ? dayFirst : monthFirst;
  if (dayFirst !== undefined && monthFirst !== undefined && dayFirst !== monthFirst) {
    throw ambiguous(typed, dayFirst, monthFirst);
  }
  return dayFirst ?? monthFirst;
}

function ambiguous(typed: string, dayFirst: string, monthFirst: string): Failure {
  return invalid(
    `${quote(typed)} is ambiguous: the day or the month may come first`,
    `Write ${dayFirst} or ${monthFirst}.`,
  );
}

function dayNumber(text: string): number {
  return /^\d\d?$/.test(text) ? Number(text) : 0;
}

function monthNumber(text: string): number {
  return dayNumber(text) || (text.length < 3 ? 0 : MONTHS.findIndex((name) => name.startsWith(text)) + 1);
}

function calendarDay(year: string, month: number, day: number): string | undefined {
  const text = `${year}-${twoDigits(month)}-${twoDigits(day)}`;
  return new Date(`${text}T00:00Z`).getUTCDate() === day ? text : undefined;
}

function twoDigits(count: number): string {
  return String(count).padStart(2, '0');
}
