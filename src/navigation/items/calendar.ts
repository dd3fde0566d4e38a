/** A placeholder that shows the year, quarter, month or week of a date, as `{closeDate|month}` does. Times count in UTC. */
import type { Scalar } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Field } from '../../model/schema/schema.ts';
import { didYouMean, quote } from '../../model/wording.ts';

export const UNITS = ['year', 'quarter', 'month', 'week'] as const;
type Unit = (typeof UNITS)[number];

export type CalendarField = Field & { readonly unit: Unit };

const DAY = 86_400_000;
const MONTHS = { year: 12, quarter: 3, month: 1 };

export function isCalendar(field: Field): field is CalendarField {
  return 'unit' in field;
}

export function calendarField(field: Field, written: string): CalendarField {
  const unit = UNITS.find((one) => one === written);
  if (unit === undefined)
    throw invalid(`${quote(written)} is no unit of time`, `${didYouMean(written, UNITS)}Use ${UNITS.join(', ')}.`);
  if (field.many || (field.dataType !== 'date' && field.dataType !== 'datetime'))
    throw invalid(`${field.key} has no ${unit}`, 'Name a field that holds one date or datetime.');
  return { ...field, unit };
}

/** `2031`, `2031-Q3`, `2031-07` or `2031-W27`; '' for what is no date. */
export function spanOf({ unit }: CalendarField, value: Scalar): string {
  const [day, year, month] = /^(\d{4})-(\d\d)-\d\d/.exec(String(value)) ?? [];
  if (day === undefined || Number.isNaN(Date.parse(day))) return '';
  if (unit !== 'week')
    return { year, quarter: `${year}-Q${Math.ceil(Number(month) / 3)}`, month: `${year}-${month}` }[unit]!;
  // A week belongs to the year of its Thursday.
  const thursday = mondayOf(Date.parse(day)) + 3 * DAY;
  const itsYear = dayAt(thursday).slice(0, 4);
  const week = Math.floor((thursday - Date.parse(`${itsYear}-01-01`)) / (7 * DAY)) + 1;
  return `${itsYear}-W${String(week).padStart(2, '0')}`;
}

/** The first and the last day. Undefined for a name that no date gives. */
export function daysOf(field: CalendarField, name: string): [string, string] | undefined {
  const [, year, place = '1'] = /^(\d{4})(?:-[QW]?(\d\d?))?$/.exec(name) ?? [];
  if (year === undefined) return undefined;
  const { unit } = field;
  const startOf = (at: number): number =>
    unit === 'week'
      ? mondayOf(Date.parse(`${year}-01-04`)) + at * 7 * DAY
      : new Date(`${year}-01-01`).setUTCMonth(at * MONTHS[unit]);
  const [first, last] = [dayAt(startOf(Number(place) - 1)), dayAt(startOf(Number(place)) - DAY)];
  return spanOf(field, first) === name ? [first, last] : undefined;
}

/** The entities whose date lies in a span. `~` sorts after every time of a day. */
export function spanFilter(field: CalendarField, [first, last]: readonly [string, string]): Filter {
  return {
    op: 'and',
    of: [
      { op: 'gte', field, value: first },
      { op: 'lte', field, value: `${last}~` },
    ],
  };
}

function mondayOf(time: number): number {
  return time - ((new Date(time).getUTCDay() + 6) % 7) * DAY;
}

function dayAt(time: number): string {
  return new Date(time).toISOString().slice(0, 10);
}
