import { diffArrays } from 'diff';

const MOST_EDITS = 2000;

/**
 * How far one text is from another, in words. Words are compared within each changed stretch of lines, so that a
 * change here does not cancel against the opposite change there; and by count, so that two different values of one
 * field are equally far from a third.
 */
export function distance(a: Buffer, b: Buffer): number {
  return between(linesOf(a), linesOf(b), []);
}

/** The distance of each version from a text. */
export function distances(versions: readonly Buffer[], text: Buffer): number[] {
  const [all, after] = [versions.map(linesOf), linesOf(text)];
  const sets = all.map((lines) => new Set(lines));
  return all.map((before, at) => between(before, after, sets.toSpliced(at, 1)));
}

function between(before: string[], after: string[], others: readonly ReadonlySet<string>[]): number {
  const parts = diffArrays(before, after, { maxEditLength: MOST_EDITS });
  if (parts === undefined) return MOST_EDITS + unshared(before, after);
  let total = 0;
  for (let at = 0; at < parts.length; at++) {
    const [part, next] = [parts[at], parts[at + 1]];
    if (part === undefined || !(part.added || part.removed)) continue;
    const replacement = next !== undefined && (next.added || next.removed) ? next.value : [];
    if (replacement.length > 0) at++;
    total += standApart(part.value, replacement, others)
      ? part.value.length + replacement.length + unshared(part.value, []) + unshared([], replacement)
      : Math.max(part.value.length, replacement.length) + reworded(part.value, replacement);
  }
  return total;
}

function linesOf(bytes: Buffer): string[] {
  return bytes.toString('latin1').split(/\r?\n/);
}

/** Where another version has both the old lines and the new, the one is no rewording of the other. */
function standApart(old: readonly string[], fresh: readonly string[], others: readonly ReadonlySet<string>[]): boolean {
  const isIn = (lines: readonly string[], other: ReadonlySet<string>): boolean =>
    lines.every((line) => other.has(line));
  return fresh.length > 0 && others.some((other) => isIn(old, other) && isIn(fresh, other));
}

/** Line by line where the lines pair up, or a value that left one field would cancel against the same in the next. */
function reworded(old: readonly string[], fresh: readonly string[]): number {
  if (old.length !== fresh.length) return unshared(old, fresh);
  return old.reduce((total, line, at) => total + unshared([line], fresh.slice(at, at + 1)), 0);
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
