import type { Figure } from '../figures.ts';
import { amount, markdownTable } from './table.ts';

/** The highest ratio to the other commit that is not marked. */
const TOLERATED = 1.1;

/** The medians of one piece of work. In every unit, less is better. */
export interface Pair {
  readonly work: string;
  readonly unit: string;
  readonly ours: number;
  readonly theirs: number;
}

/** Both lists come from one scenario. Work that stands beside several baselines gives one pair. */
export function pairsOf(ours: readonly Figure[], theirs: readonly Figure[]): Pair[] {
  return ours
    .map(({ work, unit, value }, at) => ({ work, unit, ours: value.median, theirs: theirs[at]!.value.median }))
    .filter(({ work }, at) => work !== ours[at - 1]?.work);
}

function ratioOf({ ours, theirs }: Pair): number {
  return ours === theirs ? 1 : ours / theirs;
}

function isWorse(pair: Pair): boolean {
  return ratioOf(pair) > TOLERATED;
}

export function comparisonOf(pairs: readonly Pair[], commit: string): string {
  const rows = pairs.map((pair) => [
    pair.work,
    amount(pair.ours, pair.unit),
    amount(pair.theirs, pair.unit),
    `${ratioOf(pair).toFixed(2)} ×`,
    isWorse(pair) ? 'WORSE' : '',
  ]);
  const table = markdownTable(['work', 'this', commit, `this / ${commit}`, 'result'], rows);
  return `${table}\n\nWorse than ${commit} by more than a tenth: ${pairs.filter(isWorse).length} of ${pairs.length}.`;
}
