import { isAttachment } from '../../model/attachment.ts';
import { type Entity, refOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { isStorable } from '../../model/values/unicode.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Store } from '../../store/store.ts';

export const HOW_TO_FIND = 'Find it with `entityfs search WORDS` or `entityfs query`.';

/** By key or uid; a record before a config of the same key. */
export async function liveEntity(tree: Tree, ref: string): Promise<Entity | undefined> {
  const record = isStorable(ref) ? (await tree.snapshot.get([ref])).get(ref) : undefined;
  if (isAttachment(record)) return undefined;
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

/** Of a living entity, or of a deleted record. */
export async function uidEver(store: Store, tree: Tree, ref: string): Promise<string> {
  const known = (await liveEntity(tree, ref)) ?? (await store.deleted(ref))?.entity;
  return (known ?? (await entityNamed(store, tree, ref))).uid;
}
