/** What is noted of a save that went through, and what its writer is told. */
import { bytesOfBase } from '../../repository/change/base.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import { OWN_READING_MS } from '../bases/among-candidates.ts';
import type { Candidate, Stamp } from '../bases/candidates.ts';
import type { Choice } from '../bases/choose-base.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { isAppendToSeenNote } from '../imported/appends.ts';
import type { Saved, Text } from './text.ts';

/** The save has happened, so nothing that goes wrong here is its failure. */
export async function noteSaved(
  context: Context,
  target: Target,
  text: Text,
  choice: Choice | undefined,
  saved: Saved,
): Promise<void> {
  const { feed, names, bases, notices, rejections, clock, log } = context;
  const { path, fileNumber } = target;
  const { base, advance, warnings } = saved;
  const stamp = stampOf(context, choice, saved);
  const writer = choice?.writer ?? null;
  // An append says nothing of the text that its writer holds, unless it has seen no version but the one appended to.
  const isAppendedTo = ({ stamp: seen }: Candidate): boolean =>
    !seen.isBehind && (choice?.from.stamp.changedAt ?? 0) <= seen.changedAt;
  const isFromLast =
    !text.isAppend ||
    (writer?.seen.candidates.every(isAppendedTo) ?? true) ||
    (await isAppendToSeenNote(context, target, choice));
  const other = context.links.otherName(path, base.address.owner, text.writer);
  for (const name of text.isRollback ? [] : other === undefined ? [path] : [path, other])
    bases.noteSave(name, text.writer, writer, { base, stamp, isFromLast, isChange: advance !== null });

  const made = saved.hasRestored ? [] : (advance?.changes ?? []);
  // A field that a new key has brought is the type's, and does not go with a temporary file.
  const { space } = base.address.place.item;
  const created = made.flatMap(({ before, after }) => (before === null && after?.space === space ? after.uid : []));
  const old = { address: base.address, fileNumber, since: advance?.head.version ?? 0 };
  names.send(path, { kind: 'saved', old, writer: text.writer, bytes: text.bytes, created });
  // An editor that puts the old bytes back clears no rejection.
  if (advance !== null && !text.isRollback) {
    notices.saved(path, { address: base.address, time: advance.head.time, warnings });
    rejections.clear(path);
  }
  if (!stamp.isBehind && choice?.leavesOut !== 'yes') return;
  const onTrouble = (error: unknown): void => log.warn({ err: error, path }, 'cannot tell what a save has merged');
  clock.after(OWN_READING_MS + 100, () => void showMerged(context, path, text.bytes).catch(onTrouble));
  if (choice === undefined || choice.leavesOut === 'no') return;
  const present = await feed.repository
    .treeAt(advance?.head ?? feed.tree.head, feed.tree)
    .then((tree) => feed.repository.renderings.load(tree, base.address))
    .catch(onTrouble);
  await tellLeftOut(context, path, text, choice, saved, present ?? null).catch(onTrouble);
}

function stampOf({ feed }: Context, choice: Choice | undefined, { advance, foundAt }: Saved): Stamp {
  const { version, time } = advance?.head ?? feed.tree.head;
  const from = choice?.from.stamp;
  const isBehind = from !== undefined && (from.isBehind || foundAt > from.changedAt);
  if (advance === null && from !== undefined) return { ...from, isBehind };
  return { version, time, changedAt: time, isBehind };
}

/** Against the file as it is now, the text means just what was left out, so moving it there applies that. */
async function tellLeftOut(
  context: Context,
  path: string,
  { bytes }: Text,
  choice: Choice,
  saved: Saved,
  present: Rendering | null,
): Promise<void> {
  const { bases, rejections, feed } = context;
  const shown = present && (await bytesOfBase(feed.repository.renderings, present));
  if (shown?.equals(bytes)) return;
  await rejections.keepLeftOut(path, bytes, shown, present ?? undefined);
  if (present === null) return;
  const from = bases.candidateOf(saved.base, 'saved');
  bases.noteDispute(path, choice.writer, { from, bytes, shown: bases.candidateOf(present, 'glanced') });
}

/** An editor takes the first new mtime for that of its own save. A second one makes it load the merged text. */
async function showMerged({ front, feed }: Context, path: string, written: Buffer): Promise<void> {
  const shown = feed.isFollowing ? await front.at(path) : null;
  const rendering = await shown?.rendering();
  if (!shown || !rendering || written.equals(await feed.repository.renderings.bytesOf(rendering))) return;
  shown.become({ kind: 'touched' });
  front.tell('modified', path, 'file');
}
