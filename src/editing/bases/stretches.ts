/** What a text makes of each place at which two versions of a file differ. Pure. */
import { diffArrays } from 'diff';

/** Beyond this many, all between the first and the last difference counts as one. */
const MOST_EDITS = 2000;

/** Replaces the lines of the earlier text from `start` up to `end`. */
interface Hunk {
  readonly start: number;
  readonly end: number;
  readonly lines: readonly string[];
}

/** One place at which the versions differ, in each of them and in the text. */
interface Stretch {
  readonly earlier: readonly string[];
  readonly later: readonly string[];
  readonly text: readonly string[];
}

export interface Evidence {
  /** The text has one of the changes that led from the earlier version to the later. */
  readonly holdsChange: boolean;
  /** It has the earlier state of something that they changed. */
  readonly hasEarlier: boolean;
}

export function weigh(earlier: Buffer, later: Buffer, text: Buffer): Evidence {
  const all = stretchesOf(earlier, later, text).map(evidenceOf);
  return { holdsChange: all.some((one) => one.holdsChange), hasEarlier: all.some((one) => one.hasEarlier) };
}

/** Whether a text goes against the later version at some place, just as a text before it did. */
export function repeats(earlier: Buffer, later: Buffer, before: Buffer, text: Buffer): boolean {
  const then = stretchesOf(earlier, later, before);
  const isEdit = !before.equals(earlier);
  return stretchesOf(earlier, later, text).some((stretch, at) => {
    // What an edit left as it was had no part in its conflict.
    if (isEdit && isSame(then[at]!.text, then[at]!.earlier)) return false;
    const { holdsChange, hasEarlier } = evidenceOf(stretch);
    if (isSame(stretch.text, stretch.later) || (holdsChange && !hasEarlier && stretch.earlier.length === 0))
      return false;
    return isSame(stretch.text, then[at]!.text);
  });
}

/** The lines that would go from one text, and those that would come, to make it another. */
export function changedLines(from: Buffer, to: Buffer): { gone: string[]; come: string[] } {
  const lines = linesOf(from);
  const hunks = hunksOf(lines, linesOf(to));
  return { gone: hunks.flatMap(({ start, end }) => lines.slice(start, end)), come: hunks.flatMap((one) => one.lines) };
}

/** A line that was edited further still shows by its words which version it came from. */
function evidenceOf({ earlier, later, text }: Stretch): Evidence {
  if (isSame(text, later)) return { holdsChange: true, hasEarlier: false };
  if (isSame(text, earlier)) return { holdsChange: false, hasEarlier: true };
  const [before, after, now] = [wordsOf(earlier), wordsOf(later), wordsOf(text)];
  const [gained, lost] = [surplus(after, before), surplus(before, after)];
  const hasGained = isMostlyAmong(gained, surplus(now, before));
  const notInLater = surplus(now, after);
  const hasLost = isMostlyAmong(lost, notInLater);
  // Neighbouring lines are one stretch, though each may have been changed on its own.
  const [inLater, inText] = [new Set(later), new Set(text)];
  const hasOldLine = earlier.some((line) => line.trim() !== '' && !inLater.has(line) && inText.has(line));
  if (gained.length === 0)
    return {
      holdsChange: lost.length > 0 && !hasLost && text.length <= later.length,
      hasEarlier: hasLost || hasOldLine,
    };
  // Where a line was replaced, half of its words are enough, since a doubt is told and a wrong base is silent.
  const hasHalfOfLost = 2 * surplus(lost, notInLater).length <= lost.length;
  if (lost.length > 0) return { holdsChange: hasGained, hasEarlier: (hasHalfOfLost && !hasGained) || hasOldLine };
  // Something was added. Another value after the same `name:` is neither that, nor the lack of it.
  const isOtherValue = earlier.length === 0 && later.some((line) => text.some((own) => isSameField(line, own)));
  return { holdsChange: hasGained, hasEarlier: !hasGained && !isOtherValue };
}

function isSameField(a: string, b: string): boolean {
  const name = /^\s*[\w -]+:/.exec(a)?.[0];
  return name !== undefined && b.startsWith(name);
}

function stretchesOf(earlier: Buffer, later: Buffer, text: Buffer): Stretch[] {
  const lines = linesOf(earlier);
  const own = hunksOf(lines, linesOf(text));
  return hunksOf(lines, linesOf(later)).map((change) => {
    const touching = own.filter((hunk) => touches(hunk, change));
    const start = Math.min(change.start, touching[0]?.start ?? Infinity);
    const end = Math.max(change.end, touching.at(-1)?.end ?? 0);
    const [before, after] = [lines.slice(start, change.start), lines.slice(change.end, end)];
    const patched = touching.flatMap((hunk, at) => [
      ...lines.slice(touching[at - 1]?.end ?? start, hunk.start),
      ...hunk.lines,
    ]);
    return {
      earlier: lines.slice(start, end),
      later: [...before, ...change.lines, ...after],
      text: [...patched, ...lines.slice(touching.at(-1)?.end ?? start, end)],
    };
  });
}

/** An insertion has no lines of its own, so it also touches what ends or starts at its place. */
function touches(own: Hunk, change: Hunk): boolean {
  const hasEmpty = own.start === own.end || change.start === change.end;
  return hasEmpty
    ? own.start <= change.end && change.start <= own.end
    : own.start < change.end && change.start < own.end;
}

function hunksOf(from: string[], to: string[]): Hunk[] {
  const parts = diffArrays(from, to, { maxEditLength: MOST_EDITS });
  if (parts === undefined) return [{ start: 0, end: from.length, lines: to }];
  const hunks: Hunk[] = [];
  let at = 0;
  for (const { added, removed, value } of parts) {
    const end = added ? at : at + value.length;
    if (added || removed) {
      const open = hunks.at(-1)?.end === at ? hunks.pop() : undefined;
      hunks.push({ start: open?.start ?? at, end, lines: [...(open?.lines ?? []), ...(added ? value : [])] });
    }
    at = end;
  }
  // Lines that were replaced one for one, as the fields of a frontmatter are, are separate changes.
  return hunks.flatMap((hunk) =>
    hunk.lines.length === hunk.end - hunk.start && hunk.lines.length <= 100
      ? hunk.lines.map((line, nth) => ({ start: hunk.start + nth, end: hunk.start + nth + 1, lines: [line] }))
      : hunk,
  );
}

function linesOf(bytes: Buffer): string[] {
  return bytes
    .toString()
    .replace(/\r?\n$/, '')
    .split(/\r?\n/);
}

function isSame(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((line, at) => line === b[at]);
}

function wordsOf(lines: readonly string[]): string[] {
  return lines.flatMap((line) => line.match(/\[[ xX]\]|[\p{L}\p{N}\p{S}]+/gu) ?? []);
}

/** The words of which the first list has more than the second. */
function surplus(words: readonly string[], others: readonly string[]): string[] {
  const counts = new Map<string, number>();
  for (const word of others) counts.set(word, (counts.get(word) ?? 0) + 1);
  return words.filter((word) => {
    const left = counts.get(word) ?? 0;
    counts.set(word, left - 1);
    return left <= 0;
  });
}

function isMostlyAmong(words: readonly string[], others: readonly string[]): boolean {
  return 2 * surplus(words, others).length < words.length;
}
