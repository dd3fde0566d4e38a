import { type Entity, refOf } from '../../model/entity.ts';
import type { Tree } from '../../navigation/tree.ts';
import { type Hit, hitFinder } from './search-hits.ts';

/** A matching line, as `search --json` prints it. */
export interface EntityHit extends Hit, Pick<Entity, 'uid' | 'key'> {}

export interface Search {
  /** The number of entities that were found, up to the limit. */
  readonly found: number;
  /** More match than the limit let through. */
  readonly isCut: boolean;
  /** Best first. Files are rendered only as their pages are asked for. */
  readonly pages: AsyncIterable<EntityHit[]>;
  /** The keys or uids of matches that no file shows, among the pages read so far. */
  readonly fileless: readonly string[];
}

/** Entities whose files are looked for side by side. */
const AT_ONCE = 16;

export async function search(tree: Tree, words: string, limit: number, skip = 0): Promise<Search> {
  const matches = await tree.snapshot.search(words, limit + 1);
  const entities = matches.slice(0, limit);
  const hitsFor = hitFinder(tree, words);
  const fileless: string[] = [];

  async function hitsOf(entity: Entity): Promise<EntityHit[]> {
    const hits = await hitsFor(entity);
    if (hits.length === 0) fileless.push(refOf(entity));
    return hits.map((hit) => ({ ...hit, uid: entity.uid, key: entity.key }));
  }
  async function* pages(): AsyncIterable<EntityHit[]> {
    for (let start = skip; start < entities.length; start += AT_ONCE)
      yield (await Promise.all(entities.slice(start, start + AT_ONCE).map(hitsOf))).flat();
  }
  return { found: entities.length, isCut: matches.length > limit, pages: pages(), fileless };
}

/** With no limit. Most callers stop early, so the matches are fetched in growing windows. */
export async function* allHits(tree: Tree, words: string): AsyncIterable<EntityHit> {
  for (let skip = 0, limit = 200; ; skip = limit, limit *= 8) {
    const { pages, isCut } = await search(tree, words, limit, skip);
    for await (const page of pages) yield* page;
    if (!isCut) return;
  }
}
