import { LRUCache } from 'lru-cache';
import { isFailure } from '../../model/failure.ts';
import { startOf } from '../../model/filter/relative-dates.ts';
import { rootOf } from '../../navigation/paths/lookup.ts';
import type { Tree } from '../../navigation/tree.ts';
import { checkConditions, isCondition, isTable, tableFor } from '../../repository/read/query/paths.ts';
import { linksFor, pathOfEntity, type Question, treeNamed } from '../../repository/read/virtual-folders.ts';
import { type Folder, folderState, isFolder, NO_PLACES, type Node } from '../node.ts';
import { type NodeCache, treeFor } from './node-cache.ts';
import { lose } from './changes/staleness.ts';

const TABLE_BYTES = 48 * 1024 * 1024;
/** The kernel keeps nodes for long, so a table's bytes lie here, and are made again where they have left. */
const tables = new LRUCache<object, Buffer>({ maxSize: TABLE_BYTES, sizeCalculation: (bytes) => bytes.length + 200 });

/** `.binder/entity`, `.binder/history`, `.binder/search`, `.binder/query`, or a folder in one of the last two. */
export function isVirtual({ state }: Folder): boolean {
  return state.found.portal !== undefined || state.question !== null;
}

/** What a name means here can change with any commit, so its node stays unverified and the kernel always asks. */
export async function resolveInVirtual(cache: NodeCache, folder: Folder, name: string): Promise<Node | null> {
  const node = await virtualChild(cache, folder, name);
  if (node === null) return lose(cache, folder.state.children.get(name));
  const isQuestion = isFolder(node) && node.state.question !== null;
  const isFixed = isQuestion || (folder.state.found.portal === 'history' && /^\d+$/.test(name));
  node.binding = isFixed ? 'certain' : 'unverified';
  return node;
}

async function virtualChild(cache: NodeCache, folder: Folder, name: string): Promise<Node | null> {
  const tree = treeFor(cache, folder.state);
  const known = folder.state.children.get(name);
  const { question, found } = folder.state;
  switch (found.portal ?? question?.kind) {
    case 'entity': {
      const path = await pathOfEntity(tree, name);
      return path === undefined ? null : link(cache, folder, name, `../../${path}`);
    }
    case 'search':
      // Tools probe every folder for `.git`, `.hidden` and the like.
      return name.startsWith('.') ? null : questionFolder(cache, folder, name, { kind: 'words', words: name });
    case 'query':
    case 'conditions': {
      const conditions = question?.kind === 'conditions' ? question.conditions : [];
      if (isTable(name)) return table(cache, folder, name, conditions);
      if (!isCondition(name)) return result(cache, folder, name, conditions.length + 2);
      try {
        await checkConditions(tree, [...conditions, name]);
      } catch (error) {
        // A change of config has taken the folder's meaning away, so it is gone like any other.
        if (known !== undefined && isFailure(error, 'bad-argument')) return null;
        throw error;
      }
      return questionFolder(cache, folder, name, { kind: 'conditions', conditions: [...conditions, name] });
    }
    case 'history': {
      const past = await treeNamed(cache.feed.repository, name);
      if (past === null) return null;
      if (known !== undefined && isFolder(known) && known.state.past?.version === past.version) return known;
      const state = folderState(await rootOf(past), past.head.time, past);
      return cache.nodes.add(folder, name, cache.inodes.ofName(folder, `${name}/${past.version}`), state);
    }
    default:
      return result(cache, folder, name, 3);
  }
}

function questionFolder(cache: NodeCache, folder: Folder, name: string, question: Question): Node {
  const state = folderState(NO_PLACES, treeFor(cache, folder.state).head.time, folder.state.past, question);
  return folder.state.children.get(name) ?? cache.nodes.add(folder, name, cache.inodes.ofName(folder, name), state);
}

/** The folder lies so many levels below the root of its tree. */
async function result(cache: NodeCache, folder: Folder, name: string, depth: number): Promise<Node | null> {
  const path = (await linksIn(cache, folder)).get(name);
  return path === undefined ? null : link(cache, folder, name, '../'.repeat(depth) + path);
}

async function table(cache: NodeCache, folder: Folder, name: string, conditions: readonly string[]): Promise<Node> {
  const { tree, moment } = momentOf(cache, folder);
  const known = folder.state.children.get(name);
  if (known?.state.kind === 'table' && known.state.moment === moment) return known;
  async function bytes(): Promise<Buffer> {
    const made = tables.get(bytes) ?? (await tableFor(tree, conditions, name));
    tables.set(bytes, made);
    return made;
  }
  const state = { kind: 'table', moment, size: (await bytes()).length, mtime: tree.head.time, bytes } as const;
  return cache.nodes.add(folder, name, cache.inodes.fresh(), state);
}

function link(cache: NodeCache, folder: Folder, name: string, target: string): Node {
  const known = folder.state.children.get(name);
  if (known?.state.kind === 'link' && known.state.target === target) return known;
  return cache.nodes.add(folder, name, cache.inodes.ofName(folder, name), { kind: 'link', target });
}

/** The links in a question's folder, with the paths that they lead to. The other virtual folders list as empty. */
export function linksIn(cache: NodeCache, folder: Folder): Promise<Map<string, string>> {
  const { question, results } = folder.state;
  if (question === null) return Promise.resolve(new Map());
  const { tree, moment } = momentOf(cache, folder);
  if (results?.moment === moment) return results.links;
  const links = linksFor(tree, question);
  folder.state.results = { moment, links };
  links.catch(() => (folder.state.results = null));
  return links;
}

/** A condition may go by the clock, which no commit tells of. */
function momentOf(cache: NodeCache, { state }: Folder): { tree: Tree; moment: string } {
  const shown = treeFor(cache, state);
  const tree = state.past ?? { ...shown, now: cache.feed.repository.time() };
  return { tree, moment: `${tree.head.time} ${startOf('minute', tree.now)}` };
}
