import { memoryReader } from '../model/memory-reader.ts';
import type { Reader } from '../model/reader.ts';
import { withChildren } from '../model/schema/nested-items.ts';
import type { Config } from '../model/schema/schema.ts';
import type { Head, Snapshot } from '../store/store.ts';
import { catalogOf } from './items/catalog.ts';
import { withLinkRelations } from './links/linked-snapshot.ts';
import type { Tree } from './tree.ts';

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
  return withLinkRelations({ version: head.version, head, now, config, catalog: catalogOf(config), snapshot, readers });
}
