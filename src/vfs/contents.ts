import { isSameFile } from '../navigation/files.ts';
import type { Soon } from './filesystem.ts';
import { hasCachedReaders, supersede } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { hasName, isEntityFile, pathOf } from './nodes.ts';
import type { EntityFile, Node } from './nodes.ts';
import { noteMiss } from './read-ahead.ts';
import type { Rendition } from './renditions.ts';
import { lose, treeFor } from './resolve.ts';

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
    keepTimeHonest(mount, rendition, previous);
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

/** Editors ask questions when the mtime moves, and miss changes when it does not: it moves just when the bytes do. */
function keepTimeHonest(mount: Mount, rendition: Rendition, previous: Rendition | null): void {
  if (previous === null) return;
  const [before, after] = [mount.renditions.cached(previous), mount.renditions.cached(rendition)];
  if (before === undefined || after === undefined) return;
  if (before.equals(after)) rendition.mtime = previous.mtime;
  else if (rendition.mtime === previous.mtime) rendition.mtime++;
}
