import { Failure, isFailure } from '../../model/failure.ts';
import type { Field } from '../../model/schema/schema.ts';
import { readScalar } from '../../model/values/scalars.ts';
import type { Store } from '../../store/store.ts';

const DAY = 24 * 60 * 60 * 1000;
const DATETIME: Field = { key: 'time', dataType: 'datetime', many: false, time: 0 };
const REMEDY =
  'Give a version from entityfs log, a date such as 2031-04-09, a time such as 2031-04-09T07:30, yesterday, or 7d.';
const SPANS: Readonly<Record<string, number>> = { h: DAY / 24, d: DAY, w: 7 * DAY };

/** A version number, or the version that held at a time. A time without a zone is UTC, and a date means its end. */
export async function versionOf(store: Store, text: string): Promise<number> {
  if (!isVersion(text)) return store.versionAt(timeOf(text, 'end'));
  const { version } = await store.head();
  if (Number(text) <= version) return Number(text);
  throw new Failure('not-found', `there is no version ${text}: the latest is ${version}`, REMEDY);
}

/** Milliseconds since 1970. `edge` says which end of its day a bare date stands for. */
export function timeOf(text: string, edge: 'start' | 'end', now = Date.now()): number {
  const relative = relativeTime(text.toLowerCase(), edge, now);
  if (relative !== undefined) return relative;
  // File names may not hold colons everywhere, so 07-30-00 is a time too.
  const typed = text.replace(/([T ]\d\d)-(\d\d)(?:-(\d\d))?(?=$|[.Z])/, (_, h, m, s) => `${h}:${m}:${s ?? '00'}`);
  try {
    if (typed.includes(':')) return Date.parse(String(readScalar(DATETIME, typed)));
    const start = Date.parse(String(readScalar({ ...DATETIME, dataType: 'date' }, typed)));
    return edge === 'start' ? start : start + DAY - 1;
  } catch (error) {
    if (isFailure(error, 'invalid')) throw new Failure('usage', `"${text}" is neither a version nor a time`, REMEDY);
    throw error;
  }
}

/** `today` and `yesterday` are the days on this machine's clock, as in filters. */
function relativeTime(text: string, edge: 'start' | 'end', now: number): number | undefined {
  const [, count, unit] = /^(\d{1,5})([hdw])$/.exec(text) ?? [];
  if (unit !== undefined) return Math.max(0, now - Number(count) * SPANS[unit]!);
  if (text === 'now') return now;
  const daysBack = ['today', 'yesterday'].indexOf(text);
  if (daysBack === -1) return undefined;
  const day = new Date(now);
  const midnight = (days: number): number =>
    new Date(day.getFullYear(), day.getMonth(), day.getDate() + days).getTime();
  return edge === 'start' ? midnight(-daysBack) : midnight(1 - daysBack) - 1;
}

export function isVersion(text: string): boolean {
  return /^\d+$/.test(text);
}

/** The version after which "since" begins. Since a date means from the start of that day. */
export function versionBefore(store: Store, since: string): Promise<number> {
  return isVersion(since) ? versionOf(store, since) : store.versionAt(timeOf(since, 'start') - 1);
}
