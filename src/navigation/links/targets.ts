/** What a link can lead to, and where an entity or an attachment is to be linked at. */
import { type Attachment, attachmentOf, isAttachment } from '../../model/attachment.ts';
import type { Entity } from '../../model/entity.ts';
import { attachmentPath } from '../attachments/find.ts';
import { addressOf } from '../files/files.ts';
import { ownSpotsOf } from '../paths/locate.ts';
import type { Tree } from '../tree.ts';

export interface Target {
  readonly path: string;
  readonly kind: 'file' | 'folder';
  /** Of its entity or attachment. Null for what the navigation alone gives, such as a list. */
  readonly uid: string | null;
}

/** By uid, the own files and folders of records and attachments. Files come first, and the best of them first. */
export async function targetsOf(tree: Tree, entities: readonly Entity[]): Promise<Map<string, Target[]>> {
  const found = new Map(entities.map(({ uid }): [string, Target[]] => [uid, []]));
  for await (const { folder, name, kind, place, entity } of ownSpotsOf(tree, entities.filter(isRecord))) {
    const uid = addressOf(place, entity).owner;
    if (kind === 'file' || entity !== null) found.get(uid)?.push({ path: folder.path + name, kind, uid });
  }
  for (const targets of found.values()) targets.sort((a, b) => Number(a.kind !== 'file') - Number(b.kind !== 'file'));

  const folders = new Map<string, string | null>();
  for (const attachment of entities.filter(isAttachment).map(attachmentOf)) {
    const { folder, name, entity } = attachment;
    if (!folders.has(folder)) folders.set(folder, await attachmentPath(tree, { folder, name: '' }));
    const start = folders.get(folder)!;
    if (start !== null) found.set(entity.uid, [attachedAt(start + name, attachment)]);
  }
  return found;
}

function isRecord(entity: Entity): boolean {
  return entity.space === 'record' && !isAttachment(entity);
}

export function attachedAt(path: string, { is, entity }: Attachment): Target {
  return { path, kind: is.kind === 'folder' ? 'folder' : 'file', uid: entity.uid };
}
