import { LRUCache } from 'lru-cache';
import { isSameFile } from '../navigation/files.ts';
import type { Soon } from './filesystem.ts';
import { hasCachedReaders, supersede } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, pathOf } from './nodes.ts';
import type { EntityFile, Node } from './nodes.ts';
import { noteMiss } from './read-ahead.ts';
import type { Rendition } from './renditions.ts';
import { lose, treeFor } from './resolve.ts';

/** By path, what was last shown there by a node that has lost its name. */
const formerRenditions = new WeakMap<Mount, LRUCache<string, Rendition>>();
const FORMER_BYTES = 8 * 1024 * 1024;

/** What a file shows now; null where its entity is gone. */
export function renditionOf(mount: Mount, file: EntityFile): Soon<Rendition | null> {
  return file.state.isFresh ? file.state.rendition : render(mount, file);
}

async function render(mount: Mount, file: EntityFile): Promise<Rendition | null> {
  const { state } = file;
  noteMiss(mount, file);
  const rendition = await mount.renditions.load(treeFor(mount, state), state.address);
  if (rendition !== null) return show(mount, file, rendition);
  if (state.isOldName) mount.names.old.delete(pathOf(file));
  return file.state === state ? lose(mount, file) : null;
}

/**
 * Makes a rendition the file's own, unless it has a later one. It counts as fresh only if no change has overtaken it
 * while it was made; otherwise it still answers the request that asked for it.
 */
export function show(mount: Mount, node: Node, rendition: Rendition): Rendition {
  if (!isEntityFile(node) || !hasName(node) || !isSameFile(node.state.address, rendition.address)) return rendition;
  const { state } = node;
  const previous = state.rendition;
  if (previous !== null && (state.isFresh || previous.tree.version > rendition.tree.version)) return previous;
  if (state.past === null) {
    keepTimeHonest(mount, rendition, previous ?? takeFormer(mount, node));
    mount.setTimes.applyTo(node, rendition);
    mount.notices.rendered(node, rendition.failure);
  }
  const { tree, terms, listed, address } = rendition;
  const isFresh = state.past !== null || !mount.feed.hasOutdated(tree, terms, listed, address.owner);
  if (previous !== null && hasCachedReaders(mount, node)) {
    supersede(mount, node);
    return rendition;
  }
  state.rendition = rendition;
  state.isFresh = isFresh;
  if (isFresh && state.past === null) mount.nodes.dependents.add(node);
  return rendition;
}

/** Call before a node loses its name: to those who compare times, the next node there is the same file. */
export function leaveRendition(mount: Mount, node: Node): void {
  if (!isEntityFile(node) || node.state.rendition === null) return;
  const former =
    formerRenditions.get(mount) ??
    new LRUCache<string, Rendition>({
      maxSize: FORMER_BYTES,
      sizeCalculation: ({ terms }, path) => 400 + 2 * path.length + 50 * terms.length,
    });
  formerRenditions.set(mount, former.set(pathOf(node), node.state.rendition));
}

function takeFormer(mount: Mount, node: Node): Rendition | null {
  const former = formerRenditions.get(mount);
  if (former === undefined || former.size === 0) return null;
  const path = pathOf(node);
  const rendition = former.get(path) ?? null;
  former.delete(path);
  return rendition;
}

/** Editors ask questions when the mtime moves, and miss changes when it does not: it moves just when the bytes do. */
function keepTimeHonest(mount: Mount, rendition: Rendition, previous: Rendition | null): void {
  if (previous === null) return;
  const [before, after] = [mount.renditions.cached(previous), mount.renditions.cached(rendition)];
  const isSame = before && after ? before.equals(after) : null;
  if (isSame === true) {
    rendition.mtime = previous.mtime;
    return;
  }
  const hasChangedHands = !isSameFile(previous.address, rendition.address);
  // A name can pass to an entity that has not changed for long.
  if (hasChangedHands && rendition.mtime <= previous.mtime) rendition.mtime = rendition.tree.head.time;
  if ((isSame === false || hasChangedHands) && rendition.mtime === previous.mtime) rendition.mtime++;
}
