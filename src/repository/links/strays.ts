/** The links that no longer lead where they did, and the paths that lead there now. */
import { join } from 'node:path/posix';
import { isAttachment } from '../../model/attachment.ts';
import { folded } from '../../model/values/unicode.ts';
import { quote } from '../../model/wording.ts';
import { folderOf, type FollowedLink, type Resolved, resolveLinks } from '../../navigation/links/resolve.ts';
import { isInside, startsAtOwnFolder, vaultOf } from '../../navigation/links/vault.ts';
import type { Tree } from '../../navigation/tree.ts';
import { carriedPath, movedFolders, type Moves, successorOf } from './moves.ts';
import { pathsToTry, type Styled } from './new-paths.ts';

/** A link that no longer leads where it did. `target` is unset for one that led to no file of the repository. */
interface Stray {
  readonly link: FollowedLink;
  readonly paths: readonly string[];
  readonly folder: string;
  readonly target?: Pick<Resolved, 'uid' | 'path'>;
}

export async function straysAmong(
  moves: Moves,
  links: readonly FollowedLink[],
  loose?: ReadonlySet<string>,
): Promise<Stray[]> {
  const { after, moved } = moves;
  const placed = links.map((link) => {
    const source = moved.get(link.source.uid);
    return { ...link, folder: source === undefined ? link.folder : folderOf(source.to) };
  });
  const reached = await resolveLinks(after, placed);
  const folders = movedFolders(moves);
  return links.flatMap((link, at): Stray | [] => {
    const { folder } = placed[at]!;
    const [was, is, vault] = [link.target, reached[at], vaultOf(after.catalog, folder)];
    if (was === undefined) {
      // It may lead to a loose file, which stays where it is unless its folder moves.
      const meant = join(link.folder, link.path);
      const path = carriedPath(folders, meant);
      if (is !== undefined || isInside('..', meant) || path === join(folder, link.path)) return [];
      if (!startsAtOwnFolder(link.path) && !(link.kind === 'markdown' && loose?.has(meant))) return [];
      return { link, folder, paths: pathsToTry({ ...link, folder, way: 'relative' }, vault, { path }, null) };
    }
    const one = moved.get(was.uid ?? '');
    const path = one ? (successorOf(one, was)?.path ?? null) : was.path && carriedPath(folders, was.path);
    const target = { uid: was.uid, path };
    const styled: Styled = { ...link, folder, way: was.way };
    if (reaches(is, target) && isAsPortable(link, was, is!)) return [];
    const key = one === undefined || isAttachment(one.after) ? null : one.after.key;
    return { link, folder, target, paths: pathsToTry(styled, vault, path === null ? undefined : { path }, key) };
  });
}

function reaches(found: Resolved | undefined, { uid, path }: Pick<Resolved, 'uid' | 'path'>): boolean {
  return found !== undefined && (uid === null ? found.path === path : found.uid === uid);
}

/** Other programs know no keys, and most find a Markdown link only by its exact path. So reaching the target is not enough. */
function isAsPortable({ kind }: FollowedLink, was: Resolved, is: Resolved): boolean {
  if (was.way === 'key') return true;
  if (kind === 'wiki' || was.way === 'name') return is.way !== 'key';
  return is.way === was.way && (is.path === was.path || folded(is.path!) !== folded(was.path!));
}

/** Gives each link the first of its paths that leads to its target. */
export async function chooseAmong(
  tree: Tree,
  strays: readonly Stray[],
): Promise<{ paths: Map<FollowedLink, string>; warnings: string[] }> {
  const paths = new Map<FollowedLink, string>();
  for (let turn = 0, open = strays; open.length > 0; turn++) {
    const tried = open.filter((stray) => turn < stray.paths.length);
    const links = tried.map(({ link, folder, paths }) => ({ kind: link.kind, folder, path: paths[turn]! }));
    const reached = await resolveLinks(tree, links);
    for (const [at, { link, target }] of tried.entries())
      if (target === undefined || reaches(reached[at], target)) paths.set(link, links[at]!.path);
    open = tried.filter(({ link }) => !paths.has(link));
  }
  const warnings = strays
    .filter(({ link }) => !paths.has(link))
    .map(
      ({ link }) => `the link ${quote(link.text)} stays as it is, since no link of its kind can name its target now`,
    );
  for (const [link, path] of paths) if (link.path === path) paths.delete(link);
  return { paths, warnings: [...new Set(warnings)] };
}
