import { type ChangeObject, diffArrays } from 'diff';

/**
 * Beyond these a diff is given up, and all between the first and the last difference counts as one change. They count
 * work and not time, so that the same texts merge alike on every machine. The most edits take 8 million comparisons,
 * and lines that repeat take further ones.
 */
const MOST_EDITS = 4000;
const MOST_COMPARISONS = 20_000_000;

/** Replaces the base's lines from `start` up to `end`. */
interface Hunk {
  readonly start: number;
  readonly end: number;
  readonly lines: readonly string[];
  readonly side: 'mine' | 'theirs';
}

export interface Merged<T> {
  /** Where the two sides clash, it holds mine. */
  readonly value: T;
  readonly clashed: boolean;
}

/**
 * Merges by lines. Unlike diff3, it takes changes to adjacent lines, and keeps both of two insertions at one place,
 * theirs first. Where one of them repeats the other it is kept once, unless mine `isAppend`.
 */
export function mergeText(base: string, mine: string, theirs: string, isAppend = false): Merged<string> {
  const lines = linesOf(base);
  const hunks = [...hunksOf(lines, linesOf(theirs), 'theirs'), ...hunksOf(lines, linesOf(mine), 'mine')];
  hunks.sort((a, b) => a.start - b.start || a.end - b.end);

  const parts: (readonly string[])[] = [];
  let clashed = false;
  let done = 0;
  for (const { start, end, overlapping } of stretches(hunks)) {
    const [my, their] = (['mine', 'theirs'] as const).map((side) => {
      const own = overlapping.filter((hunk) => hunk.side === side);
      return own.length === 0 ? undefined : patched(lines, start, end, own);
    });
    parts.push(lines.slice(done, start));
    done = end;
    if (my === undefined || their === undefined) parts.push(my ?? their ?? []);
    else if (start === end && isAppend) parts.push(their, my);
    else if (start === end) parts.push(startsWith(my, their) ? my : startsWith(their, my) ? their : [...their, ...my]);
    else {
      clashed ||= my.length !== their.length || !startsWith(my, their);
      parts.push(my);
    }
  }
  return { value: [...parts, lines.slice(done)].flat().join('\n'), clashed };
}

function linesOf(text: string): string[] {
  return text === '' ? [] : text.split('\n');
}

function startsWith(lines: readonly string[], start: readonly string[]): boolean {
  return start.every((line, at) => line === lines[at]);
}

function hunksOf(base: readonly string[], changed: readonly string[], side: Hunk['side']): Hunk[] {
  const shorter = Math.min(base.length, changed.length);
  let head = 0;
  while (head < shorter && base[head] === changed[head]) head++;
  let tail = 0;
  while (tail < shorter - head && base.at(-1 - tail) === changed.at(-1 - tail)) tail++;
  const [from, to] = [base.slice(head, base.length - tail), changed.slice(head, changed.length - tail)];
  if (from.length === 0 && to.length === 0) return [];

  const parts = from.length > 0 && to.length > 0 ? boundedDiff(from, to) : undefined;
  if (parts === undefined) return [{ start: head, end: head + from.length, lines: to, side }];
  const hunks: Hunk[] = [];
  let at = head;
  for (const { added, removed, value } of parts) {
    const end = added ? at : at + value.length;
    if (added || removed) {
      const open = hunks.at(-1)?.end === at ? hunks.pop() : undefined;
      hunks.push({ start: open?.start ?? at, end, lines: [...(open?.lines ?? []), ...(added ? value : [])], side });
    }
    at = end;
  }
  return hunks.flatMap(lineByLine);
}

function boundedDiff(from: string[], to: string[]): ChangeObject<string[]>[] | undefined {
  let comparisons = 0;
  const comparator = (a: string, b: string): boolean => {
    // The library offers no other way to stop it.
    if (++comparisons > MOST_COMPARISONS) throw new RangeError('too many comparisons');
    return a === b;
  };
  try {
    return diffArrays(from, to, { maxEditLength: MOST_EDITS, comparator });
  } catch (error) {
    if (comparisons > MOST_COMPARISONS) return undefined;
    throw error;
  }
}

/** Lines that were replaced one for one are separate changes, some of which the other side may share. */
function lineByLine(hunk: Hunk): Hunk[] {
  if (hunk.lines.length !== hunk.end - hunk.start) return [hunk];
  return hunk.lines.map((line, at) => ({
    start: hunk.start + at,
    end: hunk.start + at + 1,
    lines: [line],
    side: hunk.side,
  }));
}

/** Groups sorted hunks that touch the same lines, or insert at the same place. */
function stretches(hunks: readonly Hunk[]): { start: number; end: number; overlapping: Hunk[] }[] {
  const all: { start: number; end: number; overlapping: Hunk[] }[] = [];
  for (const hunk of hunks) {
    const last = all.at(-1);
    if (last !== undefined && (hunk.start < last.end || hunk.end === last.start)) {
      last.end = Math.max(last.end, hunk.end);
      last.overlapping.push(hunk);
    } else all.push({ start: hunk.start, end: hunk.end, overlapping: [hunk] });
  }
  return all;
}

function patched(base: readonly string[], start: number, end: number, hunks: readonly Hunk[]): string[] {
  const parts = hunks.flatMap((hunk, at) => [base.slice(hunks[at - 1]?.end ?? start, hunk.start), hunk.lines]);
  return [...parts, base.slice(hunks.at(-1)!.end, end)].flat();
}
