import { realpath } from 'node:fs/promises';
import { relative } from 'node:path';
import { canonicalPath, rowHolding } from '../mounts/mount-table.ts';
import type { Entity } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { attachmentAt } from '../../navigation/attachments/find.ts';
import type { Tree } from '../../navigation/tree.ts';
import { entityAt } from '../../navigation/paths/walk.ts';
import { versionOf } from '../../repository/read/moments.ts';
import { entityNamed, HOW_TO_FIND, liveEntity } from '../../repository/read/references.ts';
import type { Repository } from '../../repository/repository.ts';
import { shownTree } from './shown-tree.ts';

/** A key or uid, even of a deleted record; else a path, in a mount or from the root of the tree. */
export async function uidMeant(repository: Repository, text: string): Promise<string> {
  const [{ store }, tree] = [repository, await shownTree(repository)];
  const byRef = /^[\w-]+$/.test(text)
    ? ((await liveEntity(tree, text)) ?? (await store.deleted(text))?.entity)
    : undefined;
  if (byRef !== undefined) return byRef.uid;

  // `canonicalPath` follows no link inside a mount, such as those of `.binder/entity` and `.binder/search`.
  const path = canonicalPath(await realpath(text).catch(() => text));
  const row = rowHolding(path);
  const inMount = row === undefined ? null : await ownerOf(repository, tree, relative(row.mountPoint, path));
  const uid = inMount ?? (await ownerOf(repository, tree, text));
  if (uid !== null) return uid;
  throw new Failure('not-found', `${text} is neither the key, the uid nor the path of an entity`, HOW_TO_FIND);
}

/** As `uidMeant`, for a living record or an attachment. */
export async function linkableMeant(repository: Repository, tree: Tree, text: string): Promise<Entity> {
  const row = rowHolding(canonicalPath(text));
  for (const path of row === undefined ? [text] : [relative(row.mountPoint, canonicalPath(text)), text]) {
    const attachment = await attachmentAt(tree, path);
    if (attachment?.is.kind === 'file') return attachment.entity;
  }
  const entity = await entityNamed(repository.store, tree, await uidMeant(repository, text));
  if (entity.space === 'record') return entity;
  throw new Failure('usage', `${text} is a config, and only records have links`, HOW_TO_FIND);
}

/** A path in history is the one name that a deleted entity without a key still has. */
async function ownerOf(repository: Repository, tree: Tree, path: string): Promise<string | null> {
  const [, moment, rest] = /^\.binder\/history\/([^/]+)\/(.+)$/s.exec(path) ?? [];
  const shown = moment === undefined ? tree : await repository.at(await versionOf(repository.store, moment));
  return (await entityAt(shown, rest ?? path)) ?? (await attachmentAt(shown, rest ?? path))?.entity.uid ?? null;
}
