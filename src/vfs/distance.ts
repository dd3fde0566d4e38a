import { diffArrays } from 'diff';

const MOST_EDITS = 2000;

/**
 * How far one text is from another, in words. Words are compared within each changed stretch of lines, so that a
 * change here does not cancel against the opposite change there; and by count, so that two different values of one
 * field are equally far from a third.
 */
export function distance(a: Buffer, b: Buffer): number {
  const [before, after] = [a.toString('latin1').split(/\r?\n/), b.toString('latin1').split(/\r?\n/)];
  const parts = diffArrays(before, after, { maxEditLength: MOST_EDITS });
  if (parts === undefined) return MOST_EDITS + unshared(before, after);
  let total = 0;
  for (let at = 0; at < parts.length; at++) {
    const [part, next] = [parts[at], parts[at + 1]];
    if (part === undefined || !(part.added || part.removed)) continue;
    const replacement = next !== undefined && (next.added || next.removed) ? next.value : [];
    if (replacement.length > 0) at++;
    total += Math.max(part.value.length, replacement.length) + unshared(part.value, replacement);
  }
  return total;
}

function unshared(before: readonly string[], after: readonly string[]): number {
  const counts = new Map<string, number>();
  const count = (lines: readonly string[], by: number): void => {
    for (const line of lines)
      for (const word of line.split(/[\s,[\]()"']+/)) counts.set(word, (counts.get(word) ?? 0) + by);
  };
  count(before, 1);
  count(after, -1);
  counts.delete('');
  let total = 0;
  for (const surplus of counts.values()) total += Math.abs(surplus);
  return total;
}
