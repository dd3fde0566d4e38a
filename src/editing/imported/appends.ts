import { bytesOfBase } from '../../repository/change/base.ts';
import type { Choice } from '../bases/choose-base.ts';
import { versionsOf } from '../bases/versions.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { isNoteFile } from './moves.ts';

/** A move, or a new key in another note, makes a new version of a note with the bytes that its writer has seen. */
export async function isAppendToSeenNote(
  context: Context,
  target: Target,
  choice: Choice | undefined,
): Promise<boolean> {
  if (!choice?.writer || !isNoteFile(choice.from.base.address)) return false;
  const { renderings } = context.feed.repository;
  try {
    const versions = await versionsOf(context, target, choice.writer.seen.candidates);
    const appendedTo = await bytesOfBase(renderings, choice.from.base);
    return versions.every(({ bytes }) => bytes.equals(appendedTo));
  } catch {
    // The save has happened. Without the database, the text counts as unseen.
    return false;
  }
}
