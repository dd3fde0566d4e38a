import type { Space } from '../model/entity.ts';
import type { Reader } from '../model/reader.ts';
import type { Config } from '../model/schema/schema.ts';
import type { Head, Snapshot } from '../store/store.ts';
import type { Catalog } from './items/catalog.ts';

/** The whole tree at one version. It holds the config and nothing else: the rest is asked for when needed. */
export interface Tree {
  readonly version: number;
  readonly head: Head;
  readonly config: Config;
  readonly catalog: Catalog;
  readonly snapshot: Snapshot;
  readonly readers: Readonly<Record<Space, Reader>>;
}
