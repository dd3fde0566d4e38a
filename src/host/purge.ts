/** What the argument of `purge` stands for, and what this machine does once a purge is committed. */
import { normalize, relative } from 'node:path/posix';
import { isUid } from '../model/entity.ts';
import { Failure, isFailure } from '../model/failure.ts';
import { entriesChosen, entryChosen } from '../repository/read/log/choice.ts';
import type { Repository } from '../repository/repository.ts';
import type { Store } from '../store/store.ts';
import { dropPurgedInHome } from './local/purged-copies.ts';
import { canonicalPath, rowHolding } from './mounts/mount-table.ts';
import { runningMounts } from './mounts/registry.ts';
import { settle } from './mounts/settle.ts';
import { uidMeant } from './arguments/references.ts';

/** No message repeats the argument: it may be a secret that was meant for `--text`. */
export async function deletedMeant(repository: Repository, text: string): Promise<string[]> {
  const { store } = repository;
  const uid = await uidMeant(repository, text).catch((error: unknown) => {
    if (!isFailure(error, 'not-found')) throw error;
  });
  if (uid !== undefined && (await store.deleted(uid)) === null)
    throw new Failure(
      'invalid',
      'that is not deleted',
      'Delete it first, or give the uid of a deleted one from `entityfs log`.',
    );
  const uids = uid !== undefined ? [uid] : isUid(text) ? [] : await deletedAt(repository, text);
  if (uids.length > 0) return uids;
  throw new Failure(
    'not-found',
    'no deleted record or attachment has that key, uid or path',
    'Find it with `entityfs log`. To purge a text, use `--text -`.',
  );
}

/** Several may have been deleted from one path, one after the other. */
async function deletedAt(repository: Repository, text: string): Promise<string[]> {
  const absolute = canonicalPath(text);
  const row = rowHolding(absolute);
  const path = row ? relative(row.mountPoint, absolute) : normalize(`/${text}`).replace(/^\/|\/$/g, '');
  const uids: string[] = [];
  for await (const entry of entriesChosen(repository, { limit: Infinity }, { path }))
    for (const change of (await entryChosen(repository, entry, { path })).changes)
      if (change.action === 'delete' && change.path === path) uids.push(change.uid);
  return [...(await repository.store.deletions(uids)).keys()];
}

/** The mounts of drafts too. */
export async function dropCopiesHere(home: string, store: Store, warn: (line: string) => void): Promise<void> {
  const ids = [store.id, ...(await store.drafts.uidsEver())];
  await settle(
    runningMounts(home).filter(({ storeId }) => ids.includes(storeId)),
    warn,
  );
  await dropPurgedInHome(home, store, await store.purges());
}
