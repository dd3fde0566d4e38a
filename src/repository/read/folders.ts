import { Failure } from '../../model/failure.ts';
import { ownPaths } from '../../navigation/symlinks/targets.ts';
import { memberPage, sharedNames } from '../../navigation/paths/listing.ts';
import { type FoundFolder, lookupName, rootOf } from '../../navigation/paths/lookup.ts';
import type { Tree } from '../../navigation/tree.ts';

export interface NameInFolder {
  readonly name: string;
  readonly kind: 'file' | 'folder';
  /** Of a linked item's file: the path of its entity's location. */
  readonly location?: string;
}

const PAGE = 1000;

/** The folder of a value that no entity has yet counts too, since a file can land in it. */
export async function folderAt(tree: Tree, path: string): Promise<FoundFolder | null> {
  let folder = await rootOf(tree);
  for (const name of path.split('/').filter((part) => part !== '' && part !== '.')) {
    const found = await lookupName(tree, folder.places, name);
    if (found?.kind !== 'folder') return null;
    folder = found;
  }
  return folder;
}

/** First the names that are no one entity's, then the entities' in order of creation, fetched a page at a time. */
export async function* namesIn(tree: Tree, { places }: FoundFolder): AsyncGenerator<NameInFolder> {
  const shared = await sharedNames(tree, places);
  for (const [name, kind] of shared) yield { name, kind };
  for (let after: number | null = 0; after !== null;) {
    const page = await memberPage(tree, places, { after, size: PAGE, whole: places.some(({ item }) => item.isLink) });
    const linked = new Set(page.members.filter(({ kind, place }) => kind === 'file' && place.item.isLink));
    const paths = await ownPaths(
      tree,
      [...linked].map(({ entity }) => entity),
    );
    for (const member of page.members) {
      const { name, kind, entity } = member;
      if (!shared.has(name))
        yield linked.has(member) ? { name, kind, location: paths.get(entity.uid) } : { name, kind };
    }
    after = page.next;
  }
}

export function noSuchPath(path: string): Failure {
  return new Failure('not-found', `there is no ${path}`, 'List its folder to see the names there.');
}
