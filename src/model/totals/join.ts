import Big from 'big.js';
import type { Scalar } from '../entity.ts';
import { compareValues } from '../filter/filter.ts';
import type { Figures, Group } from './tally.ts';

/** Makes one of the groups that have the same value. */
export function joinGroups(groups: readonly Group[]): Group[] {
  const joined = new Map<Scalar | null, Group>();
  for (const group of groups) {
    const other = joined.get(group.value);
    joined.set(group.value, other === undefined ? group : joinTwo(group, other));
  }
  return [...joined.values()];
}

function joinTwo(a: Group, b: Group): Group {
  const inOrder = (...values: (Scalar | undefined)[]): Scalar[] =>
    values.filter((value) => value !== undefined).sort(compareValues);
  const figures = a.figures.map((one, at): Figures => {
    const other = b.figures[at]!;
    const [min, max] = [inOrder(one.min, other.min)[0], inOrder(one.max, other.max).at(-1)];
    return { filled: one.filled + other.filled, sum: new Big(one.sum).plus(other.sum).toFixed(), min, max };
  });
  return { value: a.value, count: a.count + b.count, time: Math.max(a.time, b.time), figures };
}
