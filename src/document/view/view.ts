import type { Scalar } from '../../model/entity.ts';
import type { Filter, Order } from '../../model/filter/query.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { TotalNeed } from '../form.ts';
import type { Block, Position, SlotSite } from './syntax.ts';

/** A compiled view. The same one renders and reads. */
export interface View {
  readonly format: Position;
  readonly blocks: readonly Block<Slot>[];
  /** Those of all its blocks, in order. */
  readonly slots: readonly Slot[];
}

export interface Slot extends SlotSite {
  readonly field: Field;
  /** Set when a relation's targets are shown by their fields. `{partOf.title}` has the view `{title}`. */
  readonly view?: View;
  /** Set with `choice`: the values that it gives to an entry. */
  readonly where?: readonly Equality[];
  readonly choice?: MemberChoice;
  /** Set for a slot that shows a number in place of the members. Its `field` is no field of the schema. */
  readonly total?: TotalNeed & { readonly format?: string };
  /** From `includes`. */
  readonly filter?: Filter;
  /** Between the members of a list. */
  readonly delimiter: string;
}

/** What `where:`, `orderBy:` and `limit:` say. */
export interface MemberChoice {
  /** A relation's values are keys or uids. */
  readonly filter: Filter;
  readonly written: string;
  readonly orderBy: readonly Order[];
  readonly limit: number | undefined;
}

export interface Equality {
  readonly field: Field;
  /** For a relation, a key or uid. */
  readonly value: Scalar;
}

export const DELIMITERS: Readonly<Record<Position, string>> = {
  phrase: ', ',
  line: '\n',
  block: '\n\n',
  section: '\n\n',
  document: '\n\n---\n\n',
};

/** Whether a block is a paragraph that holds one slot and nothing else. */
export function isBareSlot({ literals }: Block<Slot>): boolean {
  return literals.length === 2 && literals[0] === '' && literals[1] === '';
}
