/** Rewrites the links that a transaction's moves would break, or turn to another file. */
import { linksOf, withLinksChanged } from '../../document/links/held.ts';
import { isAttachment } from '../../model/attachment.ts';
import type { Operation } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { LINK_NAMES } from '../../model/schema/link-fields.ts';
import { blindToLinks } from '../../navigation/links/linked-snapshot.ts';
import { folderOf, type FollowedLink, followLinks, linkersOf, namesLeadingTo } from '../../navigation/links/resolve.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent } from '../change/intent.ts';
import { type Proposal, worldOf } from '../change/proposal.ts';
import type { Transaction } from '../change/transaction.ts';
import { type Moves, movesIn } from './moves.ts';
import { chooseAmong, straysAmong } from './strays.ts';

/** These put back what once was, or state their values in full. */
const LEFT_AS_GIVEN: ReadonlySet<Intent['kind']> = new Set(['undo', 'restore', 'apply']);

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
  // A draft's own links are as its writer left them. Only those that it could not see follow its moves.
  const since = intents.find((intent) => intent.kind === 'land')?.draft.base ?? -1;
  if (since === transaction.start.version) return undefined;
  const follows = ({ type }: Entity): boolean => asked !== undefined || types.get(type)?.linksFollow === true;
  const moves = await movesIn(blindToLinks(transaction.start), blindToLinks(transaction.tree), transaction.changes());
  if (moves.moved.size === 0) return undefined;

  const names = new Set(
    [...moves.moved.values()].flatMap(({ before, after, from, to }) => [
      ...namesLeadingTo(before, from),
      ...namesLeadingTo(after, to),
    ]),
  );
  const links = (await linksAround(moves, names)).filter(
    (link) => link.source.version > since && isFollowed(moves, link, follows),
  );
  const { paths, warnings } = await chooseAmong(moves.after, await straysAmong(moves, links, asked?.loose));
  const plan = await planTransaction(await operationsFor(moves.after, paths), worldOf(transaction.tree));
  // A link to the old name that someone saves meanwhile makes the commit miss, and is rewritten in the next attempt.
  const basis = { ...plan.basis, unclaimed: [...plan.basis.unclaimed, { field: LINK_NAMES, values: [...names] }] };
  return {
    plan: { ...plan, basis },
    result: { warnings, rewritten: { links: paths.size, files: plan.writes.length } },
  };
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

/** The same save may have changed the text around a link, so links are told by what they say, not by where they stand. */
export async function operationsFor(tree: Tree, paths: ReadonlyMap<FollowedLink, string>): Promise<Operation[]> {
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
