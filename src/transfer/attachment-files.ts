/** Between attachments and ordinary files. A symlink is its text, and is never followed. */
import { constants, type Stats } from 'node:fs';
import { lutimes, open, readlink, symlink, writeFile } from 'node:fs/promises';
import { type Attached, attachmentTooLarge, MAX_ATTACHMENT_BYTES } from '../model/attachment.ts';
import { secondsOf, wholeMillisecondsOf } from '../model/file-time.ts';
import type { Contents, ContentWriter } from '../repository/attachments/contents.ts';

export async function attachedFromDisk(writer: ContentWriter, path: string, stats: Stats): Promise<Attached> {
  const mtime = wholeMillisecondsOf(stats.mtimeMs);
  if (stats.isDirectory()) return { kind: 'folder', isImplied: false };
  if (stats.isSymbolicLink()) return { kind: 'link', target: await readlink(path), mtime };
  if (stats.size > MAX_ATTACHMENT_BYTES) throw attachmentTooLarge();
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW);
  try {
    const content = await writer.write(async (offset, size) => {
      const bytes = Buffer.allocUnsafe(Math.min(size, Math.max(0, stats.size - offset)));
      let filled = 0;
      for (let got = -1; got !== 0 && filled < bytes.length; filled += got)
        got = (await file.read(bytes, filled, bytes.length - filled, offset + filled)).bytesRead;
      return bytes.subarray(0, filled);
    });
    return { kind: 'file', ...content, mtime, isExecutable: (stats.mode & 0o100) !== 0 };
  } finally {
    await file.close();
  }
}

/** Makes a new file; with `isEmptied`, one that has only the mode. */
export async function attachedToDisk(contents: Contents, is: Attached, path: string, isEmptied = false): Promise<void> {
  if (is.kind === 'folder') throw new Error('a folder has no content');
  if (is.kind === 'link') await symlink(is.target, path);
  else {
    const file = await open(path, 'wx');
    try {
      await file.chmod(is.isExecutable ? 0o755 : 0o644);
      if (!isEmptied) await writeFile(file, contents.parts(is));
    } finally {
      await file.close();
    }
  }
  if (!isEmptied) await lutimes(path, secondsOf(is.mtime), secondsOf(is.mtime));
}
