/** Removing, moving and undoing attachments. */
import { attachmentKey, attachmentOf, insideOf } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import { sameValue } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { ConfiguredPlan } from '../../model/plan/plan.ts';
import { plainName } from '../../model/wording.ts';
import { attachmentsIn } from '../../navigation/attachments/find.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Proposal } from '../change/proposal.ts';
import { hasSameContent } from './attach.ts';
import type { Detach, MoveAttachment } from './intents.ts';
import { AttachmentStage } from './stage.ts';

export async function planDetach(tree: Tree, { names }: Detach): Promise<Proposal> {
  const stage = new AttachmentStage(tree);
  await stage.load(names);
  for (const at of names) {
    const there = stage.get(at);
    if (there !== null && stage.versionOf(there) <= at.seen && hasSameContent(there.is, at.base ?? there.is))
      stage.remove(at);
  }
  const plan = await stage.plan();
  return { plan, result: { spared: new Set(names.filter((at) => stage.get(at) !== null).map(attachmentKey)) } };
}

export async function planMoveAttachment(tree: Tree, { from, to }: MoveAttachment): Promise<Proposal> {
  const stage = new AttachmentStage(tree);
  await stage.load([from, to]);
  const [source, holder] = [stage.get(from), stage.get(to)];
  if (source === null || source === holder) return { plan: await stage.plan(), result: { isMissing: source === null } };
  if (insideOf(to).startsWith(`${insideOf(from)}/`))
    throw new Failure('bad-argument', 'a folder cannot be moved into itself');
  if (holder !== null && (holder.is.kind === 'folder') !== (source.is.kind === 'folder'))
    throw new Failure('exists', `${to.name} exists`);
  if (holder?.is.kind === 'folder' && (await stage.contentsOf([insideOf(to)])).length > 0)
    throw new Failure('not-empty', `${to.name} is not empty`);

  for (let level = [source]; level.length > 0;) {
    const folders = level.filter(({ is }) => is.kind === 'folder').map(insideOf);
    const next = await stage.contentsOf(folders);
    for (const one of level) {
      const at =
        one === source ? to : { folder: insideOf(to) + one.folder.slice(insideOf(from).length), name: one.name };
      stage.remove(one);
      stage.set(at, one.is, one);
    }
    level = next;
  }
  return { plan: await stage.plan() };
}

/** Of some entities, by the version at which each was seen, those whose folders hold an attachment from after that. */
export async function withNewerAttachments(tree: Tree, seenAt: ReadonlyMap<string, number>): Promise<Set<string>> {
  const found = new Set<string>();
  for (let folders = [...seenAt.keys()]; folders.length > 0;) {
    const inside = await attachmentsIn(tree, folders);
    for (const { folder, entity } of inside) {
      const [uid = ''] = folder.split('/');
      if (entity.version > seenAt.get(uid)!) found.add(uid);
    }
    folders = inside.filter(({ is }) => is.kind === 'folder').map(insideOf);
  }
  return found;
}

/** `changes` come a transaction at a time, the newest first. A later change in the way is a conflict. */
export async function planUndoAttachments(tree: Tree, transactions: readonly Change[][]): Promise<ConfiguredPlan> {
  const stage = new AttachmentStage(tree);
  for (const changes of transactions) {
    const sides = changes.map(({ before, after }) => ({
      before: before && attachmentOf(before),
      after: after && attachmentOf(after),
    }));
    await stage.load(sides.flatMap(({ before, after }) => [before ?? [], after ?? []].flat()));
    const living = await tree.snapshot.get(changes.map(({ before, after }) => (before ?? after)!.uid));
    await stage.load([...living.values()].map(attachmentOf));
    const byUid = stage.byUid();
    for (const { before, after } of sides) {
      const now = byUid.get((before ?? after)!.entity.uid);
      if (now === undefined && (after === null || before === null)) continue;
      if (now !== undefined && after === null && now.is.kind === 'folder') continue;
      if (now === undefined || after === null) throw inTheWay(before!.name, now ? 'is back' : 'was deleted');
      if (insideOf(now) !== insideOf(after) || (now.is.kind !== 'folder' && !sameValue(now.is, after.is)))
        throw inTheWay(after.name, 'was changed again');
      stage.remove(now);
    }
    for (const { before } of sides) {
      const there = before && stage.get(before);
      if (before === null || (there?.is.kind === 'folder' && before.is.kind === 'folder' && before.is.isImplied))
        continue;
      if (there !== null && !(there.is.kind === 'folder' && before.is.kind === 'folder'))
        throw inTheWay(before.name, 'is the name of another file');
      stage.set(before, before.is, there ?? before.entity);
    }
  }
  return stage.plan();
}

function inTheWay(name: string, what: string): Failure {
  return new Failure('conflict', `${plainName(name)} ${what} since`, 'See entityfs log, and undo that change first.');
}
