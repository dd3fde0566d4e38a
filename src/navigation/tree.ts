import type { Space } from '../model/entity.ts';
import { type Period, startOf } from '../model/filter/relative-dates.ts';
import { memoryReader } from '../model/memory-reader.ts';
import { withChildren } from '../model/schema/nested-items.ts';
import type { Reader } from '../model/reader.ts';
import type { Config } from '../model/schema/schema.ts';
import type { Head, Snapshot } from '../store/store.ts';
import { catalogOf } from './items/catalog.ts';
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

const configReaders = new WeakMap<Config, Reader>();

export function treeOf(head: Head, config: Config, snapshot: Snapshot, now = head.time): Tree {
  let configs = configReaders.get(config);
  if (configs === undefined) {
    const shown = config.entities.map((entity) =>
      entity.type === 'Navigation' ? withChildren(entity, config) : entity,
    );
    configs = memoryReader(shown, head.configVersion);
    configReaders.set(config, configs);
  }
  const readers = { record: snapshot, config: configs };
  return { version: head.version, head, now, config, catalog: catalogOf(config), snapshot, readers };
}

/** The time by which the filters of an item, or those of a whole catalog, select in a tree. */
export function timeFor({ now }: Tree, { period }: { readonly period: Period | null }): number {
  return startOf(period, now);
}
