import type { Space } from '../model/entity.ts';
import { type Period, startOf } from '../model/filter/relative-dates.ts';
import type { Reader } from '../model/reader.ts';
import type { Config } from '../model/schema/schema.ts';
import type { Head, Snapshot } from '../store/store.ts';
import type { Catalog } from './items/catalog.ts';

/** The whole tree at one version. It holds the config and nothing else: the rest is asked for when needed. */
export interface Tree {
  readonly version: number;
  readonly head: Head;
  /** What `today` and `now` go by: the clock for the present, and its own time for a past version. */
  readonly now: number;
  readonly config: Config;
  readonly catalog: Catalog;
  readonly snapshot: Snapshot;
  readonly readers: Readonly<Record<Space, Reader>>;
}

/** The time by which the filters of an item, or those of a whole catalog, select in a tree. */
export function timeFor({ now }: Tree, { period }: { readonly period: Period | null }): number {
  return startOf(period, now);
}
