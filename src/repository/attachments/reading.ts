/** Attachments for a caller that has only a path. A symlink is never followed: it reads as its text. */
import type { Attached } from '../../model/attachment.ts';
import { Failure } from '../../model/failure.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { attachmentsIn, holdersIn } from '../../navigation/attachments/find.ts';
import { sharingOf } from '../../navigation/attachments/sharing.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Contents } from './contents.ts';

export async function attachedNamesIn(tree: Tree, path: string): Promise<Map<string, 'file' | 'folder'>> {
  if (sharingOf(tree.config) === null) return new Map();
  const attachments = await attachmentsIn(tree, [(await holdersIn(tree).holderAt(path)).folder]);
  return new Map(attachments.map(({ name, is }) => [name, is.kind === 'folder' ? 'folder' : 'file']));
}

export async function attachedBytes(contents: Contents, path: string, is: Attached): Promise<Buffer> {
  if (is.kind === 'folder') throw new Failure('is-folder', `${path} is a folder`, 'List it instead.');
  if (is.kind === 'link') return Buffer.from(is.target);
  if (is.size > MAX_FILE_BYTES) throw new Failure('too-large', `${path} is over 32 MiB`, 'Read it through a mount.');
  return Buffer.from(await contents.read(is, 0, is.size));
}
