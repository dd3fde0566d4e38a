import { type Merged, mergeText } from './text.ts';

/**
 * Merges texts that differ only in the lines that no field holds. Those move when a view changes or a field is added, and
 * to a merge by lines a line that was moved is gone. So the writer's removal of one would be lost without a word.
 */
export function mergeOwnLines(base: string, mine: string, theirs: string): Merged<string> {
  const merged = mergeText(base, mine, theirs);
  const [before, my, their, after] = [linesIn(base), linesIn(mine), linesIn(theirs), linesIn(merged.value)];
  const removed = [...before].filter((line) => !my.has(line));
  const hasNewOfTheirs = [...their].some((line) => !before.has(line) && !my.has(line));
  const isLost = (line: string): boolean => after.has(line) || (!their.has(line) && hasNewOfTheirs);
  return removed.some(isLost) ? { value: withoutLines(merged.value, new Set(removed)), clashed: true } : merged;
}

function linesIn(text: string): Set<string> {
  return new Set(text.split('\n').filter((line) => line.trim() !== ''));
}

function withoutLines(text: string, lines: ReadonlySet<string>): string {
  return text
    .split('\n')
    .filter((line) => !lines.has(line))
    .join('\n');
}
