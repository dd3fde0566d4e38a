import { basename, dirname } from 'node:path/posix';
import { Failure } from '../../model/failure.ts';
import { fitsName } from '../../model/values/names.ts';
import { attachmentAt, attachmentNameAt } from '../../navigation/attachments/find.ts';
import { sharingOf } from '../../navigation/attachments/sharing.ts';
import { targetsAt } from '../../navigation/links/at-paths.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { walk } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Intent } from '../change/intent.ts';
import { folderAt } from '../read/folders.ts';
import type { Repository } from '../repository.ts';
import { ContentWriter, sourceOf } from './contents.ts';

export interface Put {
  /** From the root of the drive. The file need not exist. */
  readonly path: string;
  readonly bytes: Buffer;
  /** A base token. */
  readonly base?: string;
}

/** As on a mount, a file that fits no item is an attachment. Its content is stored first, since a planner writes nothing. */
export async function intentToPut(repository: Repository, tree: Tree, put: Put, dryRun: boolean): Promise<Intent> {
  const { path, bytes, base } = put;
  if (base !== undefined || !(await isAttachable(tree, path))) return { kind: 'put', ...put };
  const was = (await attachmentAt(tree, path))?.is;
  if (was?.kind === 'folder') throw new Failure('is-folder', `${path} is a folder`, 'Name a file in it.');
  const writer = new ContentWriter(dryRun ? { putChunks: async () => undefined } : repository.store);
  const content = await writer.write(sourceOf(bytes));
  await writer.finish();
  const file = was?.kind === 'file' ? was : undefined;
  const mtime = file?.digest === content.digest ? file.mtime : repository.time();
  const is = { kind: 'file', ...content, mtime, isExecutable: file?.isExecutable ?? false } as const;
  return { kind: 'attach', files: [{ at: await attachmentNameAt(tree, path), is }], storedAfter: tree.head };
}

async function isAttachable(tree: Tree, path: string): Promise<boolean> {
  const [folder, name] = [dirname(path), basename(path)];
  if (!fitsName(name) || (sharingOf(tree.config)?.isLocal(path, false) ?? true)) return false;
  if (fitsIn((await folderAt(tree, folder))?.places ?? [], name, 'file').length > 0) return false;
  return (await walk(tree, path)) === null && (await targetsAt(tree, [folder])).get(folder)?.kind === 'folder';
}
