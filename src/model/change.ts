import type { Entity, EntityState, Json, Scalar, Space, Value } from './entity.ts';
import type { Spot } from './failure.ts';
import type { Field } from './schema/schema.ts';

/**
 * One step of a transaction, as an import states it. Values are unchecked input: a relation may name a key, null
 * clears, and a list field may be given mutations.
 */
export type Operation =
  | (Placement & { readonly kind: 'create'; readonly type: string; readonly uid?: string; readonly values: Values })
  | (Placement & { readonly kind: 'update'; readonly ref: string | number; readonly values: Values })
  | (Placement & { readonly kind: 'delete'; readonly ref: string | number });

/** By field, `key` included. */
export type Values = ReadonlyMap<string, Json>;

interface Placement {
  readonly space: Space;
  readonly spot?: Spot;
  /** The line of each field, where known. */
  readonly lines?: ReadonlyMap<string, number>;
  /** The values come from a text that knows no mutations, so `[remove, rust]` is a list of two members. */
  readonly literal?: boolean;
  /** Inserting a member that a list has, or removing one that it lacks, changes nothing. */
  readonly listsAreSets?: boolean;
  /** For a creation: its uid was drawn at random just now, so there is no need to ask whether it is taken. */
  readonly hasFreshUid?: boolean;
}

/** What a writer did to one entity, told against the base that the writer started from. */
export type Edit =
  | (Placement & { readonly kind: 'create'; readonly type: string; readonly uid: string; readonly values: Values })
  | (Placement & { readonly kind: 'update'; readonly uid: string; readonly changes: readonly FieldEdit[] })
  | (Placement & { readonly kind: 'delete'; readonly uid: string });

/**
 * Undefined is an absent field. For a list, `from` may be just the members that the file showed; the others stay. A
 * relation, inverse or not, has uids in `from`; in `to` it has uids where the target is known, else the text as typed.
 */
export interface FieldEdit {
  readonly field: string;
  readonly from: Value | undefined;
  readonly to: Value | undefined;
}

/** The text of a file as it was saved, and what `document/` needs to find the values in it again. */
export interface SourceText {
  readonly text: string;
  /** Opaque outside `document/`, which versions it. It never holds NUL or a lone surrogate. */
  readonly layout: Json;
}

/** Saved text is kept under the fingerprint of its form and the uid of its owner ('' for a list that has none). */
export interface TextAddress {
  readonly form: string;
  readonly owner: string;
}

export interface TextWrite extends TextAddress {
  /** Null goes back to the plain rendering. */
  readonly sourceText: SourceText | null;
}

export interface SavedText extends SourceText {
  /** When it was saved. */
  readonly time: number;
}

/** `before` is null for a creation, `after` for a deletion. */
export interface Write {
  readonly before: Entity | null;
  /** A creation with an `id` is a deleted entity coming back, or an import that keeps its ids. */
  readonly after: (EntityState & { readonly id?: number }) | null;
}

/** What a plan read at `version` and relies on. The config and every entity that it writes count without saying. */
export interface Basis {
  readonly version: number;
  /** Uids of records that must not have changed since. */
  readonly unchanged: readonly string[];
  /** Uids of records that must still exist. */
  readonly alive: readonly string[];
  /** No record may have gained one of these values since: keys, unique values, names, links to a deleted entity. */
  readonly unclaimed: readonly { readonly field: Field; readonly values: readonly Scalar[] }[];
  /** Nothing at all may have been committed since: the plan relies on a scan, such as that no record holds a field. */
  readonly exclusive?: boolean;
}

/** A checked transaction, ready to commit. Creations stand in order of creation. */
export interface Plan {
  readonly writes: readonly Write[];
  readonly basis: Basis;
  readonly warnings: readonly string[];
  /** What it does beyond what was asked for. The log and the caller are told. */
  readonly consequences?: readonly string[];
  /** Only a lenient plan has any. */
  readonly duplicates?: readonly Duplicate[];
}

/** A record's value of a unique field, which another record has too. */
export interface Duplicate {
  readonly uid: string;
  readonly field: string;
  readonly cause: string;
}

/** What a committed transaction, or several in a row, did to one entity. */
export interface Change {
  readonly before: Entity | null;
  readonly after: Entity | null;
}
