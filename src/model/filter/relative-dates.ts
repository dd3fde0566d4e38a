/** `today`, `today-7d` and `now` in a filter. Days are those of this machine's time zone. */
import type { Scalar } from '../entity.ts';
import { invalid } from '../failure.ts';
import type { Field } from '../schema/schema.ts';
import type { Filter } from './query.ts';

/** How often the meaning of a filter changes. */
export type Period = 'day' | 'minute';
/** Gives milliseconds since 1970, and is told how exact they have to be. */
export type Now = (period: Period) => number;

const RELATIVE = /^(?:now|today(?: ?([+-]) ?(\d{1,5})d)?)$/i;
const MINUTE = 60_000;

export function isRelative(field: Field, typed: Scalar): boolean {
  return (field.dataType === 'date' || field.dataType === 'datetime') && RELATIVE.test(String(typed));
}

/** For a field of times, a day stands for all the times in it. */
export function relativeTest(
  field: Field,
  op: 'in' | 'lt' | 'lte' | 'gt' | 'gte',
  typed: string,
  now: Now | undefined,
): Filter {
  if (now === undefined) {
    const remedy = 'Write a date. Only a query, and the where or query of a navigation item, follow the clock.';
    throw invalid(`${typed} has no meaning here`, remedy);
  }
  const [, sign = '+', count = '0'] = RELATIVE.exec(typed) ?? [];
  const days = Number(sign + count);
  const against = (value: string): Filter => (op === 'in' ? { op, field, values: [value] } : { op, field, value });
  if (field.dataType === 'date') return against(localDate(now('day'), days));
  if (typed.toLowerCase() === 'now') return against(new Date(now('minute')).toISOString());

  const midnight = (later: number): string => new Date(startOfDay(now('day'), days + later)).toISOString();
  const from = (later: number): Filter => ({ op: 'gte', field, value: midnight(later) });
  const before = (later: number): Filter => ({ op: 'lt', field, value: midnight(later) });
  if (op === 'in') return { op: 'and', of: [from(0), before(1)] };
  return { lt: before(0), lte: before(1), gte: from(0), gt: from(1) }[op];
}

/** The start of the period in which a time lies; 0 for what never changes. */
export function startOf(period: Period | null, time: number): number {
  return period === null ? 0 : period === 'day' ? startOfDay(time, 0) : Math.floor(time / MINUTE) * MINUTE;
}

export function shortestOf(periods: readonly (Period | null)[]): Period | null {
  return periods.includes('minute') ? 'minute' : periods.includes('day') ? 'day' : null;
}

/** Every period ends with a minute. */
export function untilNextMinute(time: number): number {
  return startOf('minute', time) + MINUTE - time;
}

function startOfDay(time: number, days: number): number {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + days).getTime();
}

function localDate(time: number, days: number): string {
  const date = new Date(time);
  return new Date(Date.UTC(date.getFullYear(), date.getMonth(), date.getDate() + days)).toISOString().slice(0, 10);
}
