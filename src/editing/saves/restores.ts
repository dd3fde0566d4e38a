/** Tells when a new file or folder is a deleted entity's, back from the trash or from history. */
import type { Entity } from '../../model/entity.ts';
import type { Fit } from '../../navigation/paths/fit.ts';
import { entityAt } from '../../navigation/paths/walk.ts';
import { fitForType, lastFileOf } from '../../repository/change/back/restore.ts';
import { deletedEntriesOf } from '../bases/choose-base.ts';
import { commitAt } from '../commit.ts';
import type { Context } from '../context.ts';
import { nameOf } from '../paths.ts';
import { commitText } from './commit-text.ts';
import type { Saved, Text } from './text.ts';

/** Null where the text is not such a file. */
export async function restoreFile(
  context: Context,
  path: string,
  fits: readonly Fit[],
  text: Text,
): Promise<Saved | null> {
  const { feed, trash, pastReads } = context;
  const { repository } = feed;
  const past = pastReads.of(nameOf(path), text.bytes);
  const uid = past?.isOwn ? past.owner : trash.entityOf(text.bytes);
  if (uid === undefined) return null;
  const alive = await liveRecord(context, uid);
  // An old version of a live entity's own file puts that version back. Any other text of it is a copy.
  const fit = alive && past?.owner === uid ? fitForType(fits, alive.type) : undefined;
  const present = fit && ({ kind: 'present', address: { place: fit.place, owner: uid } } as const);
  const base = alive ? present : await lastFileOf(repository, uid, fits);
  if (base === undefined) return null;

  const entries = past === undefined ? [] : await deletedEntriesOf(context, past);
  const saved = await commitText(context, path, base, text, {
    restores: [...new Set([...(alive ? [] : [uid]), ...entries])],
  });
  trash.forgetFile(text.bytes);
  return saved;
}

/** `cp -r` looks at a folder in history before its `mkdir`. True where that folder's entity is back. */
export async function restoreFolder(context: Context, path: string, fits: readonly Fit[]): Promise<boolean> {
  for (const tree of context.front.pastTreesShowing(path).toSorted((a, b) => b.version - a.version)) {
    const uid = await entityAt(tree, path);
    if (uid === null) continue;
    const gone = (await liveRecord(context, uid)) ? null : await context.feed.repository.store.deleted(uid);
    return gone !== null && fitForType(fits, gone.entity.type) !== undefined && restore(context, path, [uid], [path]);
  }
  return false;
}

/** One transaction. False where all were alive. */
export async function restore(
  context: Context,
  at: string,
  uids: readonly string[],
  paths: string[],
): Promise<boolean> {
  const { advance } = await commitAt(context, at, { kind: 'restore', uids });
  await context.front.publish(advance, paths);
  return advance !== null;
}

async function liveRecord({ feed, removals }: Context, uid: string): Promise<Entity | undefined> {
  await removals.commit();
  return (await (await feed.catchUp()).snapshot.get([uid])).get(uid);
}
