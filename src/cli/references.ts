import { relative } from 'node:path';
import { canonicalPath, rowHolding } from '../host/mount-table.ts';
import { type Entity, refOf } from '../model/entity.ts';
import { Failure } from '../model/failure.ts';
import type { Tree } from '../navigation/tree.ts';
import { entityAt } from '../navigation/walk.ts';
import type { Store } from '../store/store.ts';

const HOW_TO_FIND = 'Find it with `entityfs search WORDS` or `entityfs query`.';

/** By key or uid; a record before a config of the same key. */
async function liveEntity(tree: Tree, ref: string): Promise<Entity | undefined> {
  const record = (await tree.snapshot.get([ref])).get(ref);
  return record ?? tree.config.byKey.get(ref) ?? tree.config.entities.find(({ uid }) => uid === ref);
}

export async function entityNamed(store: Store, tree: Tree, ref: string): Promise<Entity> {
  const entity = await liveEntity(tree, ref);
  if (entity !== undefined) return entity;
  const gone = await store.deleted(ref);
  if (gone === null) throw new Failure('not-found', `no entity has the key or uid ${ref}`, HOW_TO_FIND);
  const cause = `${refOf(gone.entity)} was deleted in version ${gone.deletedIn}`;
  throw new Failure('not-found', cause, `\`entityfs undo ${gone.deletedIn}\` brings it back.`);
}

/** A key or uid, even of a deleted record; else a path, in a mount or from the root of the tree. */
export async function uidMeant(store: Store, tree: Tree, text: string): Promise<string> {
  const byRef = /^[\w-]+$/.test(text)
    ? ((await liveEntity(tree, text)) ?? (await store.deleted(text))?.entity)
    : undefined;
  if (byRef !== undefined) return byRef.uid;

  const path = canonicalPath(text);
  const row = rowHolding(path);
  const inMount = row === undefined ? null : await entityAt(tree, relative(row.mountPoint, path));
  const uid = inMount ?? (await entityAt(tree, text));
  if (uid !== null) return uid;
  throw new Failure('not-found', `${text} is neither the key, the uid nor the path of an entity`, HOW_TO_FIND);
}
