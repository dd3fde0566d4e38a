/** A draft's attachments go by name, and bytes are never merged. */
import { type Attached, type Attachment, attachmentKey, attachmentOf } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import type { Clashes } from '../../model/plan/land/clashes.ts';
import type { ConfiguredPlan } from '../../model/plan/plan.ts';
import type { Tree } from '../../navigation/tree.ts';
import { hasSameContent } from '../attachments/attach.ts';
import { AttachmentStage } from '../attachments/stage.ts';

export async function planLandingAttachments(
  tree: Tree,
  changes: readonly Change[],
  clashes: Clashes,
): Promise<ConfiguredPlan> {
  const byName = new Map<string, { before?: Attachment; after?: Attachment }>();
  for (const change of changes) {
    for (const side of ['before', 'after'] as const) {
      const one = change[side] && attachmentOf(change[side]);
      if (one) byName.set(attachmentKey(one), { ...byName.get(attachmentKey(one)), [side]: one });
    }
  }
  const stage = new AttachmentStage(tree);
  const living = await tree.snapshot.get(changes.map(({ before, after }) => (before ?? after)!.uid));
  await stage.load([
    ...[...byName.values()].map(({ before, after }) => (before ?? after)!),
    ...[...living.values()].map(attachmentOf),
  ]);

  const arriving: Attachment[] = [];
  for (const { before, after } of byName.values()) {
    const at = (after ?? before)!;
    const there = stage.get(at)?.is;
    const isOnlyOurs = isSame(there, before?.is);
    if (!isOnlyOurs && isSame(there, after?.is)) continue;
    if (!isOnlyOurs && !clashes.add({ entity: at.entity, cause: causeOf(before?.is, after?.is, there) })) continue;
    stage.remove(at);
    if (after) arriving.push(after);
  }
  // One that both sides have moved is at both its new places, so one of them is a copy.
  const placed = stage.byUid();
  for (const { entity, is, ...at } of arriving) stage.set(at, is, placed.has(entity.uid) ? {} : entity);
  return stage.plan();
}

function isSame(a: Attached | undefined, b: Attached | undefined): boolean {
  const isExecutable = (one?: Attached): boolean => one?.kind === 'file' && one.isExecutable;
  return hasSameContent(a, b) && isExecutable(a) === isExecutable(b);
}

function causeOf(before?: Attached, after?: Attached, present?: Attached): string {
  if (before === undefined) return 'both have made a file of this name';
  if (after === undefined) return 'the draft deletes it, and it has been changed since';
  return `the draft changes it, and it has been ${present === undefined ? 'deleted' : 'changed'} since`;
}
