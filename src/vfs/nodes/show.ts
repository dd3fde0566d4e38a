import { isSameFile } from '../../navigation/files/files.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { hasName, isEntityFile, type Node, pathOf } from '../node.ts';
import type { NodeCache } from './node-cache.ts';
import { hasCachedReaders, supersede } from './changes/staleness.ts';

/**
 * Makes a rendering the file's own, unless it has a later one. It counts as fresh only if no change has overtaken it
 * while it was made; otherwise it still answers the request that asked for it.
 */
export function show(cache: NodeCache, node: Node, rendering: Rendering): Rendering {
  if (!isEntityFile(node) || !hasName(node) || !isSameFile(node.state.address, rendering.address)) return rendering;
  const { state } = node;
  const previous = state.rendering;
  if (previous !== null && (state.isFresh || previous.tree.version > rendering.tree.version)) return previous;
  if (state.past === null) {
    keepTimeHonest(cache, rendering, previous ?? takeFormer(cache, node));
    const bytes = cache.setTimes.isEmpty ? undefined : cache.renderings.cached(rendering);
    if (bytes) rendering.mtime = cache.setTimes.timeOf(pathOf(node), bytes, node.handles.length > 0) ?? rendering.mtime;
    cache.notices.rendered(() => pathOf(node), rendering.failure);
  }
  const { tree, dependencies, listed, address } = rendering;
  const isFresh = state.past !== null || !cache.feed.hasOutdated(tree, dependencies, listed, address.owner);
  if (previous !== null && hasCachedReaders(cache, node)) {
    supersede(cache, node);
    return rendering;
  }
  state.rendering = rendering;
  state.isFresh = isFresh;
  if (isFresh && state.past === null) cache.nodes.dependents.add(node);
  return rendering;
}

function takeFormer({ nodes: { formerRenderings } }: NodeCache, node: Node): Rendering | null {
  const rendering = formerRenderings.size === 0 ? undefined : formerRenderings.get(pathOf(node));
  if (rendering !== undefined) formerRenderings.delete(pathOf(node));
  return rendering ?? null;
}

/** Editors ask questions when the mtime moves, and miss changes when it does not: it moves just when the bytes do. */
function keepTimeHonest(cache: NodeCache, rendering: Rendering, previous: Rendering | null): void {
  if (previous === null) return;
  const [before, after] = [cache.renderings.cached(previous), cache.renderings.cached(rendering)];
  const isSame = before && after ? before.equals(after) : null;
  if (isSame === true) {
    rendering.mtime = previous.mtime;
    return;
  }
  const hasChangedHands = !isSameFile(previous.address, rendering.address);
  // A name can pass to an entity that has not changed for long.
  if (hasChangedHands && rendering.mtime <= previous.mtime) rendering.mtime = rendering.tree.head.time;
  if ((isSame === false || hasChangedHands) && rendering.mtime === previous.mtime) rendering.mtime++;
}
