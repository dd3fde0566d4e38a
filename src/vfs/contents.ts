import { LRUCache } from 'lru-cache';
import { isSameFile } from '../navigation/files/files.ts';
import type { Soon } from './filesystem.ts';
import { hasCachedReaders, supersede } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, pathOf } from './nodes.ts';
import type { EntityFile, Node } from './nodes.ts';
import { noteMiss } from './read-ahead.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import { lose, treeFor } from './resolve.ts';

/** By path, what was last shown there by a node that has lost its name. */
const formerRenderings = new WeakMap<Mount, LRUCache<string, Rendering>>();
const FORMER_BYTES = 8 * 1024 * 1024;

/** What a file shows now; null where its entity is gone. */
export function renderingOf(mount: Mount, file: EntityFile): Soon<Rendering | null> {
  return file.state.isFresh ? file.state.rendering : render(mount, file);
}

async function render(mount: Mount, file: EntityFile): Promise<Rendering | null> {
  const { state } = file;
  noteMiss(mount, file);
  const rendering = await mount.renderings.load(treeFor(mount, state), state.address);
  if (rendering !== null) return show(mount, file, rendering);
  if (state.isOldName) mount.names.old.delete(pathOf(file));
  return file.state === state ? lose(mount, file) : null;
}

/**
 * Makes a rendering the file's own, unless it has a later one. It counts as fresh only if no change has overtaken it
 * while it was made; otherwise it still answers the request that asked for it.
 */
export function show(mount: Mount, node: Node, rendering: Rendering): Rendering {
  if (!isEntityFile(node) || !hasName(node) || !isSameFile(node.state.address, rendering.address)) return rendering;
  const { state } = node;
  const previous = state.rendering;
  if (previous !== null && (state.isFresh || previous.tree.version > rendering.tree.version)) return previous;
  if (state.past === null) {
    keepTimeHonest(mount, rendering, previous ?? takeFormer(mount, node));
    mount.setTimes.applyTo(node, rendering);
    mount.notices.rendered(node, rendering.failure);
  }
  const { tree, dependencies, listed, address } = rendering;
  const isFresh = state.past !== null || !mount.feed.hasOutdated(tree, dependencies, listed, address.owner);
  if (previous !== null && hasCachedReaders(mount, node)) {
    supersede(mount, node);
    return rendering;
  }
  state.rendering = rendering;
  state.isFresh = isFresh;
  if (isFresh && state.past === null) mount.nodes.dependents.add(node);
  return rendering;
}

/** Call before a node loses its name: to those who compare times, the next node there is the same file. */
export function leaveRendering(mount: Mount, node: Node): void {
  if (!isEntityFile(node) || node.state.rendering === null) return;
  const former =
    formerRenderings.get(mount) ??
    new LRUCache<string, Rendering>({
      maxSize: FORMER_BYTES,
      sizeCalculation: ({ dependencies }, path) => 400 + 2 * path.length + 50 * dependencies.length,
    });
  formerRenderings.set(mount, former.set(pathOf(node), node.state.rendering));
}

function takeFormer(mount: Mount, node: Node): Rendering | null {
  const former = formerRenderings.get(mount);
  if (former === undefined || former.size === 0) return null;
  const path = pathOf(node);
  const rendering = former.get(path) ?? null;
  former.delete(path);
  return rendering;
}

/** Editors ask questions when the mtime moves, and miss changes when it does not: it moves just when the bytes do. */
function keepTimeHonest(mount: Mount, rendering: Rendering, previous: Rendering | null): void {
  if (previous === null) return;
  const [before, after] = [mount.renderings.cached(previous), mount.renderings.cached(rendering)];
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
