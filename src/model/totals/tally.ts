/** Counts and sums, which a reader works out without handing over the entities. */
import Big from 'big.js';
import { bareMember, type Entity, membersOf, type Scalar, valueOf } from '../entity.ts';
import { withDerived } from '../filter/derived.ts';
import { compareValues } from '../filter/filter.ts';
import type { Filter } from '../filter/query.ts';
import { membersOfEach } from '../filter/related.ts';
import type { Reader } from '../reader.ts';
import type { Field } from '../schema/schema.ts';

export interface Tally {
  /** Resolved, as is `counted`. */
  readonly filter: Filter;
  /** Those of the matches that count. The others only lend their time. */
  readonly counted: Filter;
  /** An entity is in the group of each member of a list. */
  readonly groupBy?: Field;
  /** Each holds one value. */
  readonly fields: readonly Field[];
}

export interface Group {
  /** Null for the entities that have none, and where nothing is grouped. */
  readonly value: Scalar | null;
  readonly count: number;
  /** When one of the matches last changed. */
  readonly time: number;
  /** One for each of the tally's fields. */
  readonly figures: readonly Figures[];
}

export interface Figures {
  /** How many have a value. */
  readonly filled: number;
  /** In decimal digits, so that it is exact. */
  readonly sum: string;
  readonly min?: Scalar;
  readonly max?: Scalar;
}

export const NO_FIGURES: Figures = { filled: 0, sum: '0' };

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

/** The same as a reader's `totals`, for matches that are in memory. `counted` has the uids of those that count. */
export async function tallyAmong(
  reader: Reader,
  matches: Entity[],
  counted: ReadonlySet<string>,
  { groupBy, fields }: Tally,
): Promise<Group[]> {
  const values = groupBy && (await groupValues(reader, matches, groupBy));
  const groups = matches.flatMap((entity, at) => {
    const counts = counted.has(entity.uid);
    const figures = fields.map((field) => (counts ? figuresOf(entity, field) : NO_FIGURES));
    const own = values?.[at]?.length ? [...new Set(values[at])] : [null];
    return own.map((value): Group => ({ value, count: Number(counts), time: entity.time, figures }));
  });
  return joinGroups(groups);
}

async function groupValues(reader: Reader, entities: Entity[], field: Field): Promise<Scalar[][]> {
  if (field.inverseOf !== undefined)
    return (await membersOfEach(reader, field, entities)).map((members) => members.map(({ uid }) => uid));
  return (await withDerived(reader, entities, [field])).map((entity) =>
    membersOf(valueOf(entity, field.key))
      .map(bareMember)
      .filter((member) => typeof member !== 'object'),
  );
}

function figuresOf(entity: Entity, { key, dataType }: Field): Figures {
  const value = valueOf(entity, key);
  // An import may have kept a value that does not fit its field.
  if (typeof value !== (dataType === 'integer' || dataType === 'decimal' ? 'number' : 'string')) return NO_FIGURES;
  const sum = typeof value === 'number' ? new Big(value).toFixed() : '0';
  return { filled: 1, sum, min: value as Scalar, max: value as Scalar };
}
