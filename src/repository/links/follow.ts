/** Rewrites the links that a transaction's moves would break, or turn to another file. */
import { dirname, join } from 'node:path/posix';
import { linksOf, withLinksChanged } from '../../document/links/held.ts';
import { isAttachment } from '../../model/attachment.ts';
import type { Change, Operation } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { LINK_NAMES } from '../../model/schema/link-fields.ts';
import { quote } from '../../model/wording.ts';
import { entitiesBelow } from '../../navigation/links/below.ts';
import { movesOf } from '../../navigation/links/dependencies.ts';
import { blindToLinks } from '../../navigation/links/linked-snapshot.ts';
import { folderOf, type FollowedLink, followLinks, linkersOf } from '../../navigation/links/resolve.ts';
import { namesLeadingTo, type Resolved, resolveLinks } from '../../navigation/links/resolve.ts';
import { type Target, targetsOf } from '../../navigation/links/targets.ts';
import { isInside, startsAtOwnFolder, vaultOf } from '../../navigation/links/vault.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent } from '../change/intent.ts';
import { type Proposal, worldOf } from '../change/proposal.ts';
import type { Transaction } from '../change/transaction.ts';
import { pathsToTry, type Styled } from './new-paths.ts';

/** These put back what once was, or state their values in full. */
const LEFT_AS_GIVEN: ReadonlySet<Intent['kind']> = new Set(['undo', 'restore', 'apply']);

interface Moves {
  readonly before: Tree;
  readonly after: Tree;
  /** By uid, the records and attachments whose paths or keys are no longer the same. */
  readonly moved: ReadonlyMap<string, Moved>;
}

interface Moved {
  readonly before: Entity;
  readonly after: Entity;
  readonly from: readonly Target[];
  readonly to: readonly Target[];
}

/** A link that no longer leads where it did. `target` is unset for one that led to no file of the repository. */
interface Stray {
  readonly link: FollowedLink;
  readonly paths: readonly string[];
  readonly folder: string;
  readonly target?: Pick<Resolved, 'uid' | 'path'>;
}

/** Undefined where there is nothing to follow. In a repository none of whose types asks for it, that costs nothing. */
export async function planFollowing(
  transaction: Transaction,
  intents: readonly Intent[],
): Promise<Proposal | undefined> {
  const asked = intents.find((intent) => intent.kind === 'follow-links');
  const { types } = transaction.start.config.schemas.record;
  if (asked === undefined) {
    if (intents.some(({ kind }) => LEFT_AS_GIVEN.has(kind))) return undefined;
    if (![...types.values()].some(({ linksFollow }) => linksFollow)) return undefined;
  }
  const follows = ({ type }: Entity): boolean => asked !== undefined || types.get(type)?.linksFollow === true;
  const moves = await movesIn(blindToLinks(transaction.start), blindToLinks(transaction.tree), transaction.changes());
  if (moves.moved.size === 0) return undefined;

  const names = new Set(
    [...moves.moved.values()].flatMap(({ before, after, from, to }) => [
      ...namesLeadingTo(before, from),
      ...namesLeadingTo(after, to),
    ]),
  );
  const links = (await linksAround(moves, names)).filter((link) => isFollowed(moves, link, follows));
  const { paths, warnings } = await chooseAmong(moves.after, await straysAmong(moves, links, asked?.loose));
  const plan = await planTransaction(await operationsFor(moves.after, paths), worldOf(transaction.tree));
  // A link to the old name that someone saves meanwhile makes the commit miss, and is rewritten in the next attempt.
  const basis = { ...plan.basis, unclaimed: [...plan.basis.unclaimed, { field: LINK_NAMES, values: [...names] }] };
  return {
    plan: { ...plan, basis },
    result: { warnings, rewritten: { links: paths.size, files: plan.writes.length } },
  };
}

async function movesIn(before: Tree, after: Tree, changes: readonly Change[]): Promise<Moves> {
  const isMove = movesOf(after);
  const changed = changes.flatMap((change) =>
    change.before?.space === 'record' && change.after !== null && isMove(change) ? change.before : [],
  );
  const owners = changed.filter((entity) => !isAttachment(entity));
  const all = new Map([...changed, ...(await entitiesBelow(before, owners))].map((entity) => [entity.uid, entity]));
  const now = await after.snapshot.get([...all.keys()]);
  const [from, to] = await Promise.all([targetsOf(before, [...all.values()]), targetsOf(after, [...now.values()])]);
  const moved = new Map<string, Moved>();
  for (const [uid, entity] of now) {
    const one = { before: all.get(uid)!, after: entity, from: from.get(uid)!, to: to.get(uid)! };
    if (one.before.key !== entity.key || JSON.stringify(one.from) !== JSON.stringify(one.to)) moved.set(uid, one);
  }
  return { before, after, moved };
}

/** As they were before: the links that have one of these names, and all those in a file that has changed its folder. */
async function linksAround({ before, moved }: Moves, names: ReadonlySet<string>): Promise<FollowedLink[]> {
  const carried = [...moved.values()].flatMap((one) => (folderOf(one.from) === folderOf(one.to) ? [] : one.before));
  const isCarried = new Set(carried.map(({ uid }) => uid));
  const others = (await linkersOf(before, names)).sources.filter(({ uid }) => !isCarried.has(uid));
  return [...(await followLinks(before, carried)), ...(await followLinks(before, others, names))];
}

/** The type of what has moved decides. A folder or an attachment has no say, so there the type of the linking note does. */
function isFollowed({ moved }: Moves, { source, target }: FollowedLink, follows: (entity: Entity) => boolean): boolean {
  const reached = moved.get(target?.uid ?? '')?.before;
  if (reached !== undefined && follows(reached)) return true;
  const isOtherNote = reached !== undefined && target?.kind === 'file' && !isAttachment(reached);
  return follows(source) && (!isOtherNote || moved.has(source.uid));
}

async function straysAmong(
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
    if (reaches(is, target) && (link.kind === 'wiki' || was.way === 'name' || is?.way === was.way)) return [];
    const key = one === undefined || isAttachment(one.after) ? null : one.after.key;
    return { link, folder, target, paths: pathsToTry(styled, vault, path === null ? undefined : { path }, key) };
  });
}

function reaches(found: Resolved | undefined, { uid, path }: Pick<Resolved, 'uid' | 'path'>): boolean {
  return found !== undefined && (uid === null ? found.path === path : found.uid === uid);
}

/** Of an entity's files now, the one that has most in common with the one that a link led to. */
function successorOf({ to }: Moved, { path, kind }: Resolved): Target | undefined {
  const names = (path ?? '').split('/');
  const shared = (other: Target): number => `${other.path}/`.split('/').findIndex((name, at) => name !== names[at]);
  return to.filter((one) => one.kind === kind).toSorted((a, b) => shared(b) - shared(a))[0];
}

/** From old paths to new ones. */
function movedFolders({ moved }: Moves): Map<string, string> {
  const folders = new Map<string, string>();
  for (const one of moved.values()) {
    for (const was of one.from.filter(({ kind }) => kind === 'folder')) {
      const now = successorOf(one, { ...was, way: 'drive' });
      if (now !== undefined) folders.set(was.path, now.path);
    }
  }
  return folders;
}

function carriedPath(folders: ReadonlyMap<string, string>, path: string): string {
  for (let folder = path; folder !== '.' && folder !== '/'; folder = dirname(folder))
    if (folders.has(folder)) return folders.get(folder)! + path.slice(folder.length);
  return path;
}

/** Gives each link the first of its paths that leads to its target. */
async function chooseAmong(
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

/** The same save may have changed the text around a link, so links are told by what they say, not by where they stand. */
async function operationsFor(tree: Tree, paths: ReadonlyMap<FollowedLink, string>): Promise<Operation[]> {
  const bySource = new Map<string, Map<string, string>>();
  for (const [{ source, field, kind, path }, replacement] of paths) {
    if (!bySource.has(source.uid)) bySource.set(source.uid, new Map());
    bySource.get(source.uid)!.set(`${field} ${kind} ${path}`, replacement);
  }
  return [...(await tree.snapshot.get([...bySource.keys()])).values()].map((entity): Operation => {
    const replacements = bySource.get(entity.uid)!;
    const fields = new Set(
      linksOf(entity).flatMap(({ field, kind, path }) => (replacements.has(`${field} ${kind} ${path}`) ? field : [])),
    );
    const values = [...fields].map((field) => {
      const value = withLinksChanged(entity.fields[field]!, ({ kind, path }) =>
        replacements.get(`${field} ${kind} ${path}`),
      );
      return [field, value] as const;
    });
    return { kind: 'update', space: 'record', ref: entity.uid, values: new Map(values), literal: true };
  });
}
