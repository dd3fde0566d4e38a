import { rootOf } from '../../navigation/paths/lookup.ts';
import { pathOfEntity, searchLinks, treeNamed } from '../../repository/read/virtual-folders.ts';
import { type Folder, folderState, isFolder, NO_PLACES, type Node } from '../node.ts';
import { type NodeCache, treeFor } from './node-cache.ts';
import { lose } from './staleness.ts';

/** `.binder/entity`, `.binder/search`, a folder in that, or `.binder/history`. */
export function isVirtual({ state }: Folder): boolean {
  return state.found.portal !== undefined || state.words !== null;
}

/** What a name means here can change with any commit, so its node stays unverified and the kernel always asks. */
export async function resolveInVirtual(cache: NodeCache, folder: Folder, name: string): Promise<Node | null> {
  const node = await virtualChild(cache, folder, name);
  if (node === null) return lose(cache, folder.state.children.get(name));
  const isFixed =
    folder.state.found.portal === 'search' || (folder.state.found.portal === 'history' && /^\d+$/.test(name));
  node.binding = isFixed ? 'certain' : 'unverified';
  return node;
}

async function virtualChild(cache: NodeCache, folder: Folder, name: string): Promise<Node | null> {
  const tree = treeFor(cache, folder.state);
  const known = folder.state.children.get(name);
  switch (folder.state.found.portal) {
    case 'entity': {
      const path = await pathOfEntity(tree, name);
      return path === undefined ? null : link(cache, folder, name, `../../${path}`);
    }
    case 'search': {
      // Tools probe every folder for `.git`, `.hidden` and the like.
      if (name.startsWith('.')) return null;
      const state = folderState(NO_PLACES, tree.head.time, folder.state.past, name);
      return known ?? cache.nodes.add(folder, name, cache.inodes.ofName(folder, name), state);
    }
    case 'history': {
      const past = await treeNamed(cache.feed.repository, name);
      if (past === null) return null;
      if (known !== undefined && isFolder(known) && known.state.past?.version === past.version) return known;
      const state = folderState(await rootOf(past), past.head.time, past);
      return cache.nodes.add(folder, name, cache.inodes.ofName(folder, `${name}/${past.version}`), state);
    }
    default: {
      const path = (await searchResults(cache, folder)).get(name);
      return path === undefined ? null : link(cache, folder, name, `../../../${path}`);
    }
  }
}

function link(cache: NodeCache, folder: Folder, name: string, target: string): Node {
  const known = folder.state.children.get(name);
  if (known?.state.kind === 'link' && known.state.target === target) return known;
  return cache.nodes.add(folder, name, cache.inodes.ofName(folder, name), { kind: 'link', target });
}

/** The links in a search's folder, with the paths that they lead to. The other virtual folders list as empty. */
export function searchResults(cache: NodeCache, folder: Folder): Promise<Map<string, string>> {
  const { words } = folder.state;
  const tree = treeFor(cache, folder.state);
  if (words === null) return Promise.resolve(new Map());
  const known = folder.state.results;
  if (known?.version === tree.version) return known.links;
  const links = searchLinks(tree, words);
  folder.state.results = { version: tree.version, links };
  links.catch(() => (folder.state.results = null));
  return links;
}
