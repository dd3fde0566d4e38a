/** What the PATH and REF arguments of the commands that read and write stand for. */
import { realpath } from 'node:fs/promises';
import { dirname, join, normalize, relative } from 'node:path/posix';
import { attempt, Failure } from '../../model/failure.ts';
import { attachmentAt } from '../../navigation/attachments/find.ts';
import { entityAt, walk } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import { folderAt } from '../../repository/read/folders.ts';
import { versionOf } from '../../repository/read/moments.ts';
import { entityNamed, HOW_TO_FIND, liveEntity } from '../../repository/read/references.ts';
import { pathOfEntity } from '../../repository/read/virtual-folders.ts';
import type { Repository } from '../../repository/repository.ts';
import { drivePaths } from './drive-paths.ts';
import { canonicalPath, rowHolding } from '../mounts/mount-table.ts';
import { shownTree } from './shown-tree.ts';
import { rowAround } from '../target.ts';

export interface PathInTree {
  readonly tree: Tree;
  /** From the root, which is ''. */
  readonly path: string;
}

const REF = /^[\w-]+$/;

/** The argument whose mount names the repository. Two mounts may show two repositories, so they are refused. */
export function leadingPath(given: readonly string[]): string | undefined {
  const mounted = given.flatMap((text) => {
    const mountPoint = rowHolding(canonicalPath(text))?.mountPoint;
    return mountPoint === undefined ? [] : [{ text, mountPoint }];
  });
  const other = mounted.find(({ mountPoint }) => mountPoint !== mounted[0]!.mountPoint);
  if (other === undefined) return mounted[0]?.text;
  throw new Failure('usage', `${mounted[0]!.text} and ${other.text} are in different mounts`, 'Give paths in one.');
}

/** Inside a mount a path starts at the working folder, unless it only makes sense from the root. It need not exist. */
export async function pathMeant(tree: Tree, text: string): Promise<string> {
  const local = attempt(() => drivePaths([text])[0]!);
  const isMounted = text.startsWith('/') && rowHolding(canonicalPath(text)) !== undefined;
  const fromRoot = isMounted || /^\.\.?(?:\/|$)/.test(text) ? [] : [normalize(`/${text}`).replace(/^\/|\/$/g, '')];
  const own = local instanceof Failure ? [] : [await throughLinks(text, local === '.' ? '' : local)];
  const paths = [...new Set([...own, ...fromRoot])];
  const ref = paths.map((path) => /^\.binder\/entity\/([^/]+)$/.exec(path)?.[1]).find(Boolean);
  if (ref !== undefined) return (await pathOfEntity(tree, ref)) ?? `.binder/entity/${ref}`;
  if (paths.length === 1 && own.length === 1) return own[0]!;
  for (const path of paths) if (await exists(tree, path)) return path;
  for (const path of paths) if ((await folderAt(tree, dirname(path))) !== null) return path;
  if (local instanceof Failure) throw local;
  return own[0]!;
}

/** Only a mount knows where the symlinks of its searches and queries lead. */
async function throughLinks(text: string, path: string): Promise<string> {
  const root = path.startsWith('.binder/') ? rowAround(text)?.mountPoint : undefined;
  const real = root === undefined ? undefined : await realpath(join(root, path)).catch(() => undefined);
  return real !== undefined && rowHolding(real)?.mountPoint === root ? relative(root!, real) : path;
}

async function exists(tree: Tree, path: string): Promise<boolean> {
  return (await walk(tree, path)) !== null || (await attachmentAt(tree, path)) !== undefined;
}

/** For reading: at the version or time `at`, or else as the mount around the path shows it. */
export async function treeMeant(repository: Repository, text: string, at?: string): Promise<Tree> {
  return at === undefined ? shownTree(repository, text) : repository.at(await versionOf(repository.store, at));
}

/** As `pathMeant`, for reading: a path in `.binder/history` leads to another tree. */
export async function pathToRead(repository: Repository, tree: Tree, text: string): Promise<PathInTree> {
  const path = await pathMeant(tree, text);
  const [, moment, rest = ''] = /^\.binder\/history\/([^/]+)(?:\/(.*))?$/s.exec(path) ?? [];
  return moment === undefined ? { tree, path } : { tree: await treeMeant(repository, text, moment), path: rest };
}

/** An item often has the name of its folder for a key, and whoever types that thinks of the folder. */
export async function isKeyOfFolder(tree: Tree, text: string): Promise<boolean> {
  return (await liveEntity(tree, text))?.type === 'Navigation' && exists(tree, await pathMeant(tree, text));
}

/** A path, or the best file of a key or uid. */
export async function fileMeant(repository: Repository, tree: Tree, text: string): Promise<PathInTree> {
  const path = REF.test(text) && !(await isKeyOfFolder(tree, text)) ? await pathOfEntity(tree, text) : undefined;
  if (path !== undefined) return { tree, path };
  const meant = await pathToRead(repository, tree, text);
  if (!REF.test(text) || (await exists(meant.tree, meant.path))) return meant;
  await entityNamed(repository.store, tree, text);
  throw new Failure('not-found', `no file shows ${text}`, `\`entityfs get ${text}\` prints its fields.`);
}

/** A key or uid as it is, and for a path the uid of its entity. Only a path needs the tree. */
export async function refMeant(current: () => Promise<Tree>, text: string): Promise<string> {
  if (text === '') throw new Failure('usage', 'an argument is empty', 'Give a key, a uid or a path.');
  if (REF.test(text)) return text;
  const tree = await current();
  if ((await liveEntity(tree, text)) !== undefined) return text;
  const path = await pathMeant(tree, text);
  const uid = await entityAt(tree, path);
  if (uid !== null) return uid;
  if (await exists(tree, path)) throw notOwn(text);
  throw new Failure('not-found', `${text} is neither the key, the uid nor the path of an entity`, HOW_TO_FIND);
}

export function notOwn(text: string): Failure {
  return new Failure('not-found', `${text} is not the own file or folder of one entity`, HOW_TO_FIND);
}
