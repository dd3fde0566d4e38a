/** What the arguments of `delete` stand for. A path is taken only where its removal is about that one entity. */
import type { Attachment } from '../../model/attachment.ts';
import { attachmentAt } from '../../navigation/attachments/find.ts';
import { walk } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import { holdsOwnNames, isRemovable, notEmpty, ownName } from '../../repository/change/remove.ts';
import { liveEntity } from '../../repository/read/references.ts';
import { isKeyOfFolder, notOwn, pathMeant, refMeant } from './subjects.ts';

/** A key or uid, or else an attachment's file. */
export async function deletionMeant(tree: Tree, text: string): Promise<string | Attachment> {
  if ((await liveEntity(tree, text)) !== undefined && !(await isKeyOfFolder(tree, text))) return text;
  const path = await pathMeant(tree, text);
  const found = text === '' ? null : await walk(tree, path);
  if (found === null) {
    const attachment = await attachmentAt(tree, path);
    return attachment && attachment.is.kind !== 'folder' ? attachment : refMeant(async () => tree, text);
  }
  const own = ownName(path, found);
  if (!isRemovable(own)) throw notOwn(text);
  // They would lose their files.
  if (found.kind === 'folder' && (await holdsOwnNames(tree, found))) throw notEmpty(path);
  return own.uid;
}
