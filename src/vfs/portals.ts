import { isFailure } from '../model/failure.ts';
import { refOf } from '../model/entity.ts';
import { MAX_NAME_BYTES } from '../model/limits.ts';
import { cutToBytes } from '../model/values/names.ts';
import { locate, locator } from '../navigation/paths/locate.ts';
import { rootOf } from '../navigation/paths/lookup.ts';
import type { Tree } from '../navigation/tree.ts';
import { versionOf } from '../repository/read/moments.ts';
import type { Mount } from './mount.ts';
import { folderState, isFolder, NO_PLACES } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';
import { lose, treeFor } from './resolve.ts';

/** The best matches that a search folder holds. `entityfs search` gives them all. */
const MOST_RESULTS = 1000;
const AT_ONCE = 8;

const results = new WeakMap<Folder, { readonly version: number; readonly links: Promise<Map<string, string>> }>();

/** `.binder/entity`, `.binder/search`, a folder in that, or `.binder/history`. */
export function isPortal({ state }: Folder): boolean {
  return state.found.portal !== undefined || state.words !== null;
}

/** What a name means here can change with any commit, so its node stays doubtful and the kernel always asks. */
export async function resolveInPortal(mount: Mount, folder: Folder, name: string): Promise<Node | null> {
  const node = await portalChild(mount, folder, name);
  if (node === null) return lose(mount, folder.state.children.get(name));
  const isFixed =
    folder.state.found.portal === 'search' || (folder.state.found.portal === 'history' && /^\d+$/.test(name));
  node.binding = isFixed ? 'certain' : 'doubtful';
  return node;
}

async function portalChild(mount: Mount, folder: Folder, name: string): Promise<Node | null> {
  const tree = treeFor(mount, folder.state);
  const known = folder.state.children.get(name);
  switch (folder.state.found.portal) {
    case 'entity': {
      const entity = (await tree.snapshot.get([name])).get(name) ?? tree.config.byKey.get(name);
      const [best] = entity === undefined ? [] : await locate(tree, entity, false);
      return best === undefined ? null : link(mount, folder, name, `../../${best.path}`);
    }
    case 'search': {
      // Tools probe every folder for `.git`, `.hidden` and the like.
      if (name.startsWith('.')) return null;
      const state = folderState(NO_PLACES, tree.head.time, folder.state.past, name);
      return known ?? mount.nodes.add(folder, name, mount.inodes.ofName(folder, name), state);
    }
    case 'history': {
      const past = await treeNamed(mount, name);
      if (past === null) return null;
      if (known !== undefined && isFolder(known) && known.state.past?.version === past.version) return known;
      const state = folderState(await rootOf(past), past.head.time, past);
      return mount.nodes.add(folder, name, mount.inodes.ofName(folder, `${name}/${past.version}`), state);
    }
    default: {
      const path = (await searchResults(mount, folder)).get(name);
      return path === undefined ? null : link(mount, folder, name, `../../../${path}`);
    }
  }
}

async function treeNamed(mount: Mount, name: string): Promise<Tree | null> {
  try {
    return await mount.repository.at(await versionOf(mount.repository.store, name));
  } catch (error) {
    if (isFailure(error, 'usage') || isFailure(error, 'not-found')) return null;
    throw error;
  }
}

function link(mount: Mount, folder: Folder, name: string, target: string): Node {
  const known = folder.state.children.get(name);
  if (known?.state.kind === 'link' && known.state.target === target) return known;
  return mount.nodes.add(folder, name, mount.inodes.ofName(folder, name), { kind: 'link', target });
}

/** The links in a search's folder, with the paths that they lead to. The other portals list as empty. */
export function searchResults(mount: Mount, folder: Folder): Promise<Map<string, string>> {
  const { words } = folder.state;
  const tree = treeFor(mount, folder.state);
  if (words === null) return Promise.resolve(new Map());
  const known = results.get(folder);
  if (known?.version === tree.version) return known.links;
  const links = search(tree, words);
  results.set(folder, { version: tree.version, links });
  links.catch(() => results.delete(folder));
  return links;
}

async function search(tree: Tree, words: string): Promise<Map<string, string>> {
  const entities = await tree.snapshot.search(words, MOST_RESULTS);
  const links = new Map<string, string>();
  const locateOne = locator(tree);
  const linked = new Set<string>();
  for (let at = 0; at < entities.length; at += AT_ONCE) {
    const batch = entities.slice(at, at + AT_ONCE);
    const located = await Promise.all(batch.map(async (entity) => ({ entity, at: await locateOne(entity, false) })));
    for (const {
      entity,
      at: [best],
    } of located) {
      if (best === undefined || linked.has(best.path)) continue;
      linked.add(best.path);
      const name = best.path.slice(best.path.lastIndexOf('/') + 1);
      links.set(links.has(name) ? withSuffix(name, refOf(entity)) : name, best.path);
    }
  }
  return links;
}

function withSuffix(name: string, ref: string): string {
  const dot = name.includes('.') ? name.lastIndexOf('.') : name.length;
  const ending = ` (${cutToBytes(ref.replaceAll('/', '-'), 128)})${name.slice(dot)}`;
  return cutToBytes(name.slice(0, dot), MAX_NAME_BYTES - Buffer.byteLength(ending)) + ending;
}
