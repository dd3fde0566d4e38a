/** `entityfs share`: the only way in which files that were loose before reach the database. */
import { dirname } from 'node:path';
import { SYSTEM_CLOCK } from '../editing/clock.ts';
import { LooseFiles } from '../editing/local/loose-files.ts';
import { PathQueue } from '../editing/path-queue.ts';
import { Outbox } from '../editing/sharing/outbox.ts';
import { fitsNoItem, send } from '../editing/sharing/send.ts';
import { Failure } from '../model/failure.ts';
import { DEFAULT_SHARING, sharingOf } from '../navigation/attachments/sharing.ts';
import { startSharing } from '../repository/attachments/sharing-config.ts';
import { Feed } from '../repository/feed.ts';
import type { Repository } from '../repository/repository.ts';
import { tryLock, unlock } from './local/folder-lock.ts';
import { localFolders } from './local/local-folder.ts';
import { ask, UPLOAD_DEADLINE_MS } from './mounts/control.ts';
import { runningMounts } from './mounts/registry.ts';

export interface Shared {
  /** Whether the repository shared nothing before. */
  readonly isFirst: boolean;
  readonly shared: readonly string[];
  readonly local: readonly string[];
  readonly bytes: number;
}

export async function share(
  repository: Repository,
  home: string,
  isDryRun: boolean,
  warn: (line: string) => void,
): Promise<Shared> {
  const readOnly = runningMounts(home).filter((mount) => mount.readOnly && mount.storeId === repository.store.id);
  for (const { localFolder, mountPoint } of readOnly)
    if ((await survey(repository, [localFolder])).shared.length > 0)
      warn(`${mountPoint} is read-only, so its loose files stay on this machine.`);
  const folders = localFolders(home, repository.store.id).filter(
    (folder) => !readOnly.some(({ localFolder }) => localFolder === folder),
  );
  const found = await survey(repository, folders);
  if (isDryRun) return found;
  await startSharing(repository);
  for (const folder of folders) {
    const mount = runningMounts(home).find(({ localFolder }) => localFolder === folder);
    if (mount === undefined) await sendUnmounted(repository, folder, warn);
    else if ((await ask(mount, 'share', UPLOAD_DEADLINE_MS)) > 0)
      warn(`Some files of ${mount.mountPoint} still wait. \`entityfs status\` lists them.`);
  }
  return found;
}

async function survey(repository: Repository, folders: readonly string[]): Promise<Shared> {
  const tree = await repository.now();
  const sharing = sharingOf(tree.config);
  const [sizes, local, isAttachable] = [new Map<string, number>(), new Set<string>(), fitsNoItem(tree)];
  for (const loose of folders.map((folder) => LooseFiles.of(folder))) {
    for (const listed of loose.all()) {
      const [path, isFolder] = [listed.replace(/\/$/, ''), listed.endsWith('/')];
      if ((sharing ?? DEFAULT_SHARING).isLocal(path, isFolder) || !(await isAttachable(path, isFolder)))
        local.add(listed);
      else sizes.set(listed, isFolder ? 0 : (loose.stat(path)?.size ?? 0));
    }
  }
  const bytes = [...sizes.values()].reduce((sum, size) => sum + size, 0);
  return { isFirst: sharing === null, shared: [...sizes.keys()].toSorted(), local: [...local].toSorted(), bytes };
}

async function sendUnmounted(repository: Repository, folder: string, warn: (line: string) => void): Promise<void> {
  if (!tryLock(dirname(folder))) throw new Failure('would-block', 'a mount is starting or stopping', 'Try again.');
  try {
    const [feed, loose] = [new Feed(repository, await repository.now()), LooseFiles.of(folder)];
    const outbox = new Outbox(folder, loose, SYSTEM_CLOCK);
    outbox.follow(sharingOf(feed.tree.config));
    outbox.releaseWithheld();
    const paths = outbox.entries().map(([path]) => path);
    const onRefused = (path: string, cause: string): void => warn(`${path} stays on this machine: ${cause}`);
    await send({ feed, loose, outbox, queue: new PathQueue(), moving: { until: null }, onRefused }, paths, Infinity);
  } finally {
    unlock(dirname(folder));
  }
}
