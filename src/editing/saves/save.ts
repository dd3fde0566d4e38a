/** What happens when a text is saved: its base is guessed, the core commits it, and the front shows it. */
import { Failure, invalid } from '../../model/failure.ts';
import { Conflict } from '../../model/merge/merge.ts';
import type { Base } from '../../repository/change/base.ts';
import type { Advance } from '../../store/store.ts';
import { chooseBase, latestSeen } from '../bases/choose-base.ts';
import type { Context } from '../context.ts';
import type { Shown, Target } from '../front.ts';
import { commitText } from './commit-text.ts';
import { saveNewText } from './new-text.ts';
import { noteCreated, saveOverBase } from './recent-creations.ts';
import { blindText, type Saved, type Text } from './text.ts';

/** Saves what was written to a file under its own name. Null where it stays a loose file. */
export async function saveInPlace(context: Context, shown: Shown, text: Text): Promise<Base | null> {
  const { loose, copies } = context;
  if (shown.kind === 'loose' && !text.isDueCopy) {
    if (shown.hasName) loose.write(shown.path, text.bytes);
    copies.postpone(shown.path);
    return null;
  }
  const saved = await saveText(context, shown, text);
  if (saved === 'copy') {
    loose.write(shown.path, text.bytes, true);
    holdCopy(context, shown, shown.path);
    return null;
  }
  if (shown.kind === 'loose') loose.remove(shown.path);
  shown.become({ kind: 'saved', target: shown, saved });
  await publishSave(context, saved.advance, shown.path);
  return saved.base;
}

/** One save: it is committed whole, or refused with its text kept beside the file. */
export async function saveText(context: Context, target: Target, text: Text): Promise<Saved | 'copy'> {
  const { feed, names, bases, rejections } = context;
  const { path, fileNumber } = target;
  let base: Base | undefined;
  try {
    const choice = await chooseBase(context, target, text);
    base = choice?.base;
    // The commit may reach this front through the feed before it returns here, and take the name away.
    if (base && !names.old.has(path)) names.keepOld(path, { address: base.address, fileNumber, since: Infinity });
    let saved: Saved | 'copy';
    if (base === undefined) saved = await saveNewText(context, target, text);
    else if (choice?.restores?.length)
      saved = await commitText(feed, { kind: 'present', address: base.address }, text, choice.restores);
    else saved = await saveOverBase(context, path, base, { ...text, seen: latestSeen(bases, path, base, text) });
    if (saved !== 'copy') noteSaved(context, target, text, saved);
    return saved;
  } catch (error) {
    if (names.old.get(path)?.since === Infinity) names.old.delete(path);
    if (error instanceof Conflict) bases.noteConflict(path, text.writer);
    throw await rejections.keep(target.path, text, asRefusal(context, error), base);
  }
}

function noteSaved(context: Context, { path, fileNumber }: Target, text: Text, saved: Saved): void {
  const { feed, names, bases, notices, rejections } = context;
  const { base, advance, warnings } = saved;
  bases.noteSave(path, text.writer, base, advance?.head.version ?? feed.tree.version, advance !== null);
  names.keepOld(path, { address: base.address, fileNumber, since: advance?.head.version ?? 0 });
  names.formerOwners.delete(path);
  if (advance === null) return; // An editor that puts the old bytes back clears no rejection.
  notices.saved(path, { address: base.address, time: advance.head.time, warnings });
  rejections.clear(path);
  if (!saved.hasRestored) noteCreated(context, path, base, text.bytes, advance);
}

/** Returns once every file of this front shows a save or a move. */
export async function publishSave(
  context: Context,
  advance: Advance | null,
  path: string,
  from?: string,
): Promise<void> {
  const { front, names, log } = context;
  await front.publish(advance, from === undefined ? [path] : [from, path]);
  try {
    // Most saves move nothing. Their old name must not linger, or it would come back when someone else moves the file.
    if ((await front.at(path))?.file?.isOldName === false) names.old.delete(path);
  } catch (error) {
    log.warn({ err: error }, 'cannot tell whether a saved file has moved');
  }
}

/** Its bytes are in its loose file already. */
export function holdCopy({ names, copies }: Context, shown: Shown, path: string): void {
  names.giveUp(path);
  shown.become({ kind: 'loose' });
  copies.add(path);
}

/** Makes an entity of a copy whose waiting time is over. Never fails. */
export function commitCopy(context: Context, path: string, evenIfOpen: boolean): Promise<void> {
  const { front, loose, copies, rejections, log } = context;
  return context.queue.take([path], async () => {
    if (!copies.has(path)) return;
    try {
      const shown = await front.at(path);
      if (shown?.isOpenForWriting && !evenIfOpen) return copies.postpone(path);
      if (shown?.kind === 'loose')
        await saveInPlace(context, shown, { ...blindText(loose.read(path), null), isDueCopy: true });
    } catch (error) {
      log.warn({ err: error, path }, 'a copy did not become an entity');
      if (rejections.holds(path)) {
        loose.remove(path);
        front.tell('deleted', path, 'file');
      }
    }
    copies.drop(path);
  });
}

/** Tools heed EBADMSG and EIO from `fsync` and `close`, so every refusal is one of these. */
export function asRefusal({ log }: Context, error: unknown): Failure {
  if (!(error instanceof Failure)) {
    log.error({ err: error }, 'a save failed unexpectedly');
    const remedy = 'Please report this, with the log that status names.';
    return new Failure('outage', `entityfs failed: ${String(error)}`, remedy);
  }
  const isHeeded = ['invalid', 'conflict', 'outage', 'setup'].includes(error.kind);
  return isHeeded ? error : invalid(error.message, error.remedy, error.spot);
}
