/** A text alone cannot always tell whose an entry is. A reading lists those entries, and the next one is told. */
import type { Entity, Value } from '../../model/entity.ts';
import type { Field } from '../../model/schema/schema.ts';

/** An entry of a list that is new, or that nothing but its wording or its place ties to an old one. */
export interface OpenEntry {
  /** The same in every reading of one text. */
  readonly id: string;
  /** As typed. */
  readonly values: ReadonlyMap<string, Value>;
  /** Unset in a list file, and for an entry that carries a key or uid: neither is looked for by its values. */
  readonly relation?: { readonly field: Field; readonly holder: Pick<Entity, 'uid' | 'type'> };
  /** The entity whose entry stood in its place, with the fields that it showed, where nothing else ties the two. */
  readonly replaces?: { readonly uid: string; readonly shown: readonly string[] };
}

/** The entity that it brings in, or that it is no old entry's. */
export type EntryAnswer = Entity | 'new';

/** By the `id` of an open entry. */
export type EntryAnswers = ReadonlyMap<string, EntryAnswer>;
