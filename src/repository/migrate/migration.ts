import type { Cell } from '../../document/sheet.ts';
import type { EntityState, Json, Scalar } from '../../model/entity.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Stage } from '../../model/plan/stage.ts';

/** A change of the schema that takes the values, the configs and people's texts along. Names are as typed. */
export type Migration =
  | { readonly kind: 'rename-field' | 'rename-type' | 'rename-view'; readonly from: string; readonly to: string }
  | { readonly kind: 'rename-option'; readonly field: string; readonly from: string; readonly to: string }
  | Conversion
  | { readonly kind: 'keys'; readonly type: string; readonly pattern: string };

/** For each type of config whose key can change, the migration that does it. */
export const RENAMING: ReadonlyMap<string, 'rename-field' | 'rename-type' | 'rename-view'> = new Map([
  ['Field', 'rename-field'],
  ['Type', 'rename-type'],
  ['View', 'rename-view'],
]);

export interface Conversion {
  readonly kind: 'convert';
  readonly field: string;
  /** A data type, `text`, `number`, or `many` for a list of what the field holds. */
  readonly to: string;
  readonly many?: boolean;
  /** What to read in the place of a text. Null drops it. */
  readonly map?: ReadonlyMap<string, Scalar | null>;
  /** For a relation: the field of the targets that the texts name. */
  readonly match?: string;
}

/** What a migration makes of the names and values that configs hold. */
export interface Rewriting {
  field(key: string): string;
  type(key: string): string;
  view(key: string): string;
  /** A member of a field's value, in a filter or a default. The field goes by its old key. */
  member(field: string, member: Scalar): Json;
}

export const AS_IT_IS: Rewriting = {
  field: (key) => key,
  type: (key) => key,
  view: (key) => key,
  member: (_, member) => member,
};

/** A migration, worked out for one tree. */
export interface Recipe {
  readonly rewriting: Rewriting;
  /** Changes the config that it is about, after the names in all configs have been rewritten. */
  define(configs: Stage): void;
  /** Finds at least the records that change; null for none. */
  readonly affected: Filter | null;
  /** Called for each of those, oldest first. */
  record(state: EntityState): EntityState;
  /** What files will call a renamed field. */
  readonly newKey?: string;
  /** Unset where saved text needs no more than its values patched in, which rendering does. */
  cell?(cell: Cell, isPair: boolean): Cell;
}
