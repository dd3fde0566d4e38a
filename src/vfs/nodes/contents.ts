import { loadFile } from '../../navigation/files/files.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Soon } from '../filesystem.ts';
import { type EntityFile, pathOf } from '../node.ts';
import { type NodeCache, treeFor } from './node-cache.ts';
import { noteMiss } from './ahead/read-ahead.ts';
import { show } from './show.ts';
import { lose } from './changes/staleness.ts';

/** What a file shows now; null where its entity is gone. */
export function renderingOf(cache: NodeCache, file: EntityFile): Soon<Rendering | null> {
  return file.state.isFresh ? file.state.rendering : render(cache, file);
}

async function render(cache: NodeCache, file: EntityFile): Promise<Rendering | null> {
  const { state } = file;
  noteMiss(cache, file);
  const [tree, { address }] = [treeFor(cache, state), state];
  const data = await loadFile(tree, address);
  // A page that was read ahead, or another request, may have come first.
  if (file.state === state && state.isFresh) return state.rendering;
  if (data !== null) return show(cache, file, cache.renderings.make(tree, address, data, true));
  if (state.isOldName) cache.names.send(pathOf(file), { kind: 'entityGone' });
  return file.state === state ? lose(cache, file) : null;
}
