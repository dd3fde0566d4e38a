import type { DateOrder } from '../../model/values/dates.ts';

const MONTHS = 'January February March April May June July August September October November December'.split(' ');
const CLOCK = /^(.*?)([T ])\d\d?:\d\d(:\d\d)?(\.\d+)?( ?(?:Z|UTC|([+-])(\d\d):?(\d\d)?))?$/;

/**
 * A stored date or time, spelled like an earlier one: its order, separators, precision and zone. With no earlier one,
 * only the order counts. The caller checks that the result reads back.
 */
export function spellDate(stored: string, earlier: string, order: DateOrder | undefined): string {
  const [, day = earlier, gap = ' ', seconds, fraction, zone = '', sign, hours = 0, minutes = 0] =
    CLOCK.exec(earlier) ?? [];
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
  const moment = new Date(Date.parse(stored) + offset);
  if (Number.isNaN(moment.getTime()) || (earlier === '' && order === undefined)) return stored;
  const [date, clock] = moment.toISOString().slice(0, -1).split('T') as [string, string];
  const spelled = spellDay(date, day, order);
  if (day === earlier && clock === '00:00:00.000') return spelled;
  const length = fraction || !clock.endsWith('.000') ? 12 : seconds || !clock.endsWith(':00.000') ? 8 : 5;
  return spelled + gap + clock.slice(0, length) + zone;
}

function spellDay(date: string, earlier: string, order: DateOrder | undefined): string {
  const [year, month, day] = date.split('-') as [string, string, string];
  const parts = /^(\w+)(\W+)(\w+)(\W+)(\w+)$/.exec(earlier)?.slice(1);
  if (parts === undefined && order === undefined) return date;
  const [a = '00', first = '/', b = '00', second = '/', c = '0000'] = parts ?? [];
  const name = [a, b].find((part) => /^[a-z]+$/i.test(part));
  const isPadded =
    name === undefined ? [a, b, c].every((part) => part.length > 1) : [a, b].some((part) => part[0] === '0');
  const number = (digits: string): string => (isPadded ? digits : String(Number(digits)));
  const ownMonth = name === undefined ? number(month) : MONTHS[Number(month) - 1]!.slice(0, name.length > 3 ? 9 : 3);
  const isMonthFirst =
    name === undefined ? (order ?? (Number(b) > 12 ? 'month-first' : '')) === 'month-first' : name === a;
  const [x, y, z] = /^\d{4}$/.test(a)
    ? [year, ownMonth, number(day)]
    : isMonthFirst
      ? [ownMonth, number(day), year]
      : [number(day), ownMonth, year];
  return x + first + y + second + z;
}
