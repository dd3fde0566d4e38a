import { outlineFrontmatter } from '../../../document/syntax/frontmatter.ts';
import { unixLines } from '../../../document/syntax/lines.ts';
import type { Pair } from '../../../document/syntax/yaml-outline.ts';
import { groupBy } from '../../../model/group-by.ts';
import { type Merged, mergeText } from '../../../model/merge/text.ts';

/**
 * Merges texts that differ only in the lines that no field holds. Those move when a view changes or a field is added, and
 * to a merge by lines a line that was moved is gone. So the writer's removal of one would be lost without a word.
 */
export function mergeOwnLines(base: string, mine: string, theirs: string): Merged<string> {
  const merged = mergeLines(base, mine, theirs);
  const [before, my, their, after] = [linesIn(base), linesIn(mine), linesIn(theirs), linesIn(merged.value)];
  const removed = [...before].filter((line) => !my.has(line));
  const hasNewOfTheirs = hasLinesOfTheirs(base, mine, theirs);
  const isLost = (line: string): boolean => after.has(line) || (!their.has(line) && hasNewOfTheirs);
  return removed.some(isLost) ? { value: withoutLines(merged.value, new Set(removed)), clashed: true } : merged;
}

export function hasLinesOfTheirs(base: string, mine: string, theirs: string): boolean {
  const known = linesIn(`${base}\n${mine}`);
  return [...linesIn(theirs)].some((line) => !known.has(line));
}

/** Two people who add one key at different places do not get it twice. Where they give it different texts, they clash. */
export function mergeLines(base: string, mine: string, theirs: string): Merged<string> {
  const merged = mergeText(base, mine, theirs);
  const [my, their, all] = [pairsByKey(mine), pairsByKey(theirs), pairsByKey(merged.value)];
  const doubled = [...all].filter(
    ([key, { length }]) => length > Math.max(my.get(key)?.length ?? 1, their.get(key)?.length ?? 1),
  );
  if (doubled.length === 0) return merged;
  const surplus = doubled.flatMap(([key, pairs]) => {
    const kept = pairs.find(({ text }) => text === my.get(key)?.at(-1)?.text) ?? pairs[0];
    return pairs.filter((pair) => pair !== kept);
  });
  const gone = new Set(
    surplus.flatMap(({ line, text }) =>
      text
        .trimEnd()
        .split('\n')
        .map((_, nth) => line - 1 + nth),
    ),
  );
  const lines = merged.value.split('\n').filter((_, at) => !gone.has(at));
  const differ = doubled.some(([, pairs]) => pairs.some(({ text }) => text.trimEnd() !== pairs[0]!.text.trimEnd()));
  return { value: lines.join('\n'), clashed: merged.clashed || differ };
}

function pairsByKey(text: string): Map<string, Pair[]> {
  return groupBy(outlineFrontmatter(unixLines(text))?.pairs ?? [], ({ key }) => key);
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
