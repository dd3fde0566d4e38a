import type { Scalar } from '../entity.ts';
import type { Field } from '../schema/schema.ts';

/** A parsed filter. On a list field a test holds when any member passes it, unless it says otherwise. */
export type Filter =
  /** `and` of nothing matches everything, `or` of nothing matches nothing. */
  | { readonly op: 'and' | 'or'; readonly of: readonly Filter[] }
  | { readonly op: 'negate'; readonly of: Filter }
  /** Some target of the relation passes `member`, which tests no stamps, links or nested frontmatter. */
  | { readonly op: 'some'; readonly relation: Field; readonly member: Filter }
  /**
   * `in` with no values matches nothing. `notIn` wants a single field present and different, and a list field, even
   * an absent one, without such a member. A relation's values are keys or uids until `resolveFilter` made them uids.
   */
  | { readonly op: 'in' | 'notIn'; readonly field: Field; readonly values: readonly Scalar[] }
  /** Ignores ASCII case. `notContains` wants the field present, and no member with the text. */
  | { readonly op: 'contains' | 'notContains'; readonly field: Field; readonly text: string }
  | { readonly op: 'lt' | 'lte' | 'gt' | 'gte'; readonly field: Field; readonly value: Scalar }
  | { readonly op: 'empty'; readonly field: Field; readonly empty: boolean }
  /** The `nameForm` of a value is one of these. Never used on a relation, nor with a name over 255 bytes. */
  | { readonly op: 'named'; readonly field: Field; readonly names: readonly string[] }
  /** A substring, ignoring case, of any of these fields. */
  | { readonly op: 'text'; readonly text: string; readonly fields: readonly string[] };

export const EVERYTHING: Filter = { op: 'and', of: [] };

export interface Order {
  readonly field: Field;
  readonly descending: boolean;
}

/** The fields that a file gets, in the order written. */
export type Includes = ReadonlyMap<string, Include>;

export interface Include {
  readonly field: Field;
  /** On a relation: the fields of its targets. Without them it gives keys. */
  readonly nested?: Includes;
  /** On a relation: which targets count. */
  readonly filter?: Filter;
}

export interface Query {
  readonly filter: Filter;
  readonly includes?: Includes;
  readonly orderBy: readonly Order[];
  readonly limit?: number;
}
