/** What happens when a text is saved: its base is chosen, the core commits it, and the front shows it. */
import { Failure, invalid } from '../../model/failure.ts';
import { Conflict } from '../../model/merge/merge.ts';
import type { Base } from '../../repository/change/base.ts';
import type { Advance } from '../../store/store.ts';
import { type Choice, chooseBase } from '../bases/choose-base.ts';
import type { Context } from '../context.ts';
import type { Actor, Shown, Target } from '../front.ts';
import { saveAsPlainFile } from '../imported/plain-files.ts';
import { notePasteAtOldName } from '../names/pastes.ts';
import { noteSaved } from './after-save.ts';
import { commitText } from './commit-text.ts';
import { saveCopiedPage } from './copied-pages.ts';
import { saveNewText } from './new-text.ts';
import { blindText, type Saved, type Text } from './text.ts';
import { keepLinkName } from './through-link.ts';

/** Saves what was written to a file under its own name. Null where it stays a loose file. */
export async function saveInPlace(context: Context, shown: Shown, text: Text): Promise<Base | null> {
  const { loose, names } = context;
  if (shown.kind === 'loose' && !text.isDueCopy) {
    if (!shown.hasName) return null;
    loose.write(shown.path, text.bytes);
    names.send(shown.path, { kind: 'looseWritten', writer: text.writer });
    return null;
  }
  if (await saveAsPlainFile(context, shown, text)) return null;
  const saved = await saveText(context, shown, text);
  if (saved === 'copy') {
    loose.write(shown.path, text.bytes, true);
    holdCopy(context, shown, shown.path, text.writer);
    return null;
  }
  if (shown.kind === 'loose') loose.remove(shown.path);
  shown.become({ kind: 'saved', target: shown, saved });
  await publishSave(context, saved.advance, shown.path);
  await keepLinkName(context, shown.path, text.writer, saved);
  return saved.base;
}

/** One save: it is committed whole, or refused with its text kept beside the file. */
export async function saveText(context: Context, target: Target, text: Text): Promise<Saved | 'copy'> {
  const { names, bases, rejections, removals } = context;
  const { path } = target;
  let choice: Choice | undefined;
  async function attempt(): Promise<Saved | 'copy'> {
    choice = await chooseBase(context, target, text);
    const meant = choice ?? (await saveNewText(context, target, text));
    if (meant === 'copy' || !('from' in meant)) return meant;
    choice = meant;
    return saveOnBase(context, target, text, choice);
  }
  const isPutThere = names.of(path).state.is === 'created' || text.replaces === true;
  try {
    const saved = await removals.makingWayFor(attempt);
    if (saved === 'copy') return saved;
    // Also where the text changed nothing: a removal from before must not delete a file that has been written since.
    if (isPutThere) removals.callOff(saved.base.address.owner);
    if (choice !== undefined) await notePasteAtOldName(context, target, text, choice, saved);
    await noteSaved(context, target, text, choice, saved);
    return saved;
  } catch (error) {
    names.send(path, { kind: 'saveFailed' });
    const win = choice?.win ?? text.win;
    if (error instanceof Conflict && choice) {
      const clashes = [...(win ?? []), ...error.clashes];
      bases.noteDispute(path, choice.writer, { from: choice.from, bytes: text.bytes, clashes });
    }
    throw await rejections.keep(path, { bytes: text.bytes, win }, asRefusal(context, error), choice?.from.base);
  }
}

async function saveOnBase(context: Context, { path, fileNumber }: Target, text: Text, choice: Choice): Promise<Saved> {
  const { names } = context;
  const { from, writer, restores, seen, win = text.win } = choice;
  const { address } = from.base;
  const { state, young } = names.of(path);
  // A new file reads back with what its view adds, which a program that writes it without looking does not repeat.
  const isNewFile = (state.is === 'created' && state.replaces) || text.replaces || young?.owner === address.owner;
  const hasLoaded = writer?.seen.openedBy === 'itself' && from.base.kind === 'rendering';
  const isAnew = choice.isAnew || (isNewFile && !hasLoaded && !text.isStartCertain);
  names.send(path, { kind: 'saveBegan', old: { address, fileNumber } });
  if (restores?.length) return commitText(context, path, { kind: 'present', address }, text, { restores });
  const copied = await saveCopiedPage(context, path, address, text);
  return copied ?? commitText(context, path, from.base, { ...text, win }, { seen, isAnew });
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
    if ((await front.at(path))?.file?.isOldName === false) names.send(path, { kind: 'found', version: Infinity });
  } catch (error) {
    log.warn({ err: error }, 'cannot tell whether a saved file has moved');
  }
}

/** Its bytes are in its loose file already. */
export function holdCopy({ names, copies }: Context, shown: Shown, path: string, writer: Actor | null): void {
  names.send(path, { kind: 'copyHeld', writer });
  shown.become({ kind: 'loose' });
  copies.wake();
}

/** Makes an entity of a copy that has waited. Never fails. */
export function commitCopy(context: Context, path: string, evenIfOpen: boolean): Promise<void> {
  const { front, loose, names, rejections, log } = context;
  return context.queue.take([path], async () => {
    if (names.of(path).state.is !== 'waiting') return;
    try {
      const shown = await front.at(path);
      if (shown?.isOpenForWriting && !evenIfOpen) return names.send(path, { kind: 'looseWritten', writer: undefined });
      if (shown?.kind === 'loose')
        await saveInPlace(context, shown, { ...blindText(loose.read(path), null), isDueCopy: true });
    } catch (error) {
      log.warn({ err: error, path }, 'a copy did not become an entity');
      if (rejections.holds(path)) {
        loose.remove(path);
        front.tell('deleted', path, 'file');
      }
    }
    names.send(path, { kind: 'copyFailed' });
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
