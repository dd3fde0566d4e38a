import type { Json } from '../../../model/entity.ts';

export type ByPatch = PatchChosen | PatchNew;

/** `status=active`, `tags+=urgent` or `hours-=1`. The name and a text value are read as a person would type them. */
export interface Patch {
  readonly field: string;
  readonly op: '=' | '+=' | '-=';
  readonly value: Json;
}

/** Records or configs by key or uid; or the first records that match a filter. */
export type Chosen =
  | { readonly refs: readonly string[] }
  | { readonly where: Json; readonly orderBy?: readonly string[]; readonly limit?: number };

/** The filter and the condition hold for each entity at the commit. Where nothing matches, the transaction is refused. */
export interface PatchChosen {
  readonly kind: 'patch';
  readonly which: Chosen;
  /** Null deletes. */
  readonly patches: readonly Patch[] | null;
  readonly condition?: Json;
}

export interface PatchNew {
  readonly kind: 'patch-new';
  readonly type: string;
  readonly patches: readonly Patch[];
}
