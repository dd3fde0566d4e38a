/** What the names in `.binder/entity`, `.binder/search`, `.binder/query` and `.binder/history` lead to. */
import { refOf } from '../../model/entity.ts';
import { isFailure } from '../../model/failure.ts';
import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { cutToBytes } from '../../model/values/names.ts';
import { locate, locateEach } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Repository } from '../repository.ts';
import { versionOf } from './moments.ts';
import { isCondition, matchesOf } from './query/paths.ts';
import { liveEntity } from './references.ts';

/** The best matches that a search folder holds. `entityfs search` gives them all. */
const MOST_RESULTS = 1000;

export async function pathOfEntity(tree: Tree, ref: string): Promise<string | undefined> {
  const entity = await liveEntity(tree, ref);
  return entity && (await locate(tree, entity, false))[0]?.path;
}

/** By version, date or time. */
export async function treeNamed(repository: Repository, name: string): Promise<Tree | null> {
  try {
    return await repository.at(await versionOf(repository.store, name));
  } catch (error) {
    if (isFailure(error, 'usage') || isFailure(error, 'not-found')) return null;
    throw error;
  }
}

export type Question =
  | { readonly kind: 'words'; readonly words: string }
  | { readonly kind: 'conditions'; readonly conditions: readonly string[] };

/** The names in a question's folder, with the paths that they lead to. */
export async function linksFor(tree: Tree, question: Question): Promise<Map<string, string>> {
  const isQuery = question.kind === 'conditions';
  const entities = await (isQuery
    ? matchesOf(tree, question.conditions)
    : tree.snapshot.search(question.words, MOST_RESULTS));
  const locations = await locateEach(tree, entities);
  const links = new Map<string, string>();
  const linked = new Set<string>();
  for (const entity of entities) {
    const path = locations.get(entity.uid)?.path;
    if (path === undefined || linked.has(path)) continue;
    linked.add(path);
    const own = path.slice(path.lastIndexOf('/') + 1);
    const name = isQuery && isCondition(own) ? cutToBytes(`~${own}`, MAX_NAME_BYTES) : own;
    links.set(links.has(name) ? withSuffix(name, refOf(entity)) : name, path);
  }
  return links;
}

function withSuffix(name: string, ref: string): string {
  const dot = name.includes('.') ? name.lastIndexOf('.') : name.length;
  const ending = ` (${cutToBytes(ref.replaceAll('/', '-'), 128)})${name.slice(dot)}`;
  return cutToBytes(name.slice(0, dot), MAX_NAME_BYTES - Buffer.byteLength(ending)) + ending;
}
