/** A note that takes the name of an attachment must not leave that hidden behind it. */
import { hasSameContent } from '../../repository/attachments/attach.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import type { InFolder } from '../front.ts';
import { saveInPlace } from '../saves/save.ts';
import { blindText } from '../saves/text.ts';
import { hasNoteName, isLooseText } from './plain-files.ts';

export async function detachUnderNote(context: Context, note: InFolder): Promise<void> {
  if (!(await hasNoteName(note)) || (await note.attachmentUnder()) === null) return;
  const { advance } = await commitAt(context, note.path, {
    kind: 'detach',
    names: [{ ...note.attachmentName(), seen: Infinity }],
  });
  await context.front.publish(advance, [note.path]);
}

/** For a loose text under a note's name that waits to be sent. False where it stays a plain file for now. */
export function makeNote(context: Context, path: string): Promise<boolean> {
  const { front, loose, outbox, queue, rejections } = context;
  return queue.take([path], async () => {
    const shown = await front.at(path);
    if (shown?.kind !== 'loose' || shown.isOpenForWriting || !isLooseText(loose, path)) return false;
    // Someone else's change to the attachment has to be merged, or kept beside it.
    const under = await shown.attachmentUnder();
    if (under !== null && !hasSameContent(under, outbox.originOf(path)?.base)) return false;
    try {
      await saveInPlace(context, shown, { ...blindText(loose.read(path), null), isDueCopy: true });
    } catch {
      rejections.clear(path);
      return false;
    }
    await detachUnderNote(context, shown);
    return true;
  });
}
