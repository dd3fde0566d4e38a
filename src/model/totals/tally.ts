/** Counts and sums, which a reader works out without handing over the entities. */
import type { Scalar } from '../entity.ts';
import type { Filter } from '../filter/query.ts';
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
