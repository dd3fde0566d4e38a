/** A change of an attachment, as the log tells it. */
import { ATTACHMENT_TYPE, attachmentOf } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import type { Entity, Fields } from '../../model/entity.ts';
import { attachmentPath } from '../../navigation/attachments/find.ts';
import type { Tree } from '../../navigation/tree.ts';

/** The same changes, where those of attachments have fields that mean something to people, their `path` among them. */
export async function withPlainAttachments(before: Tree, after: Tree, changes: readonly Change[]): Promise<Change[]> {
  const folders = new Map<string, Promise<string | null>>();
  async function plain(entity: Entity | null, tree: Tree): Promise<Entity | null> {
    if (entity?.type !== ATTACHMENT_TYPE) return entity;
    const { folder, name } = attachmentOf(entity);
    const key = `${tree.version} ${folder}`;
    if (!folders.has(key)) folders.set(key, attachmentPath(tree, { folder, name: '' }));
    return withPath(entity, ((await folders.get(key)) ?? '') + name);
  }
  const plainOnes: Change[] = [];
  for (const one of changes)
    plainOnes.push({ before: await plain(one.before, before), after: await plain(one.after, after) });
  return plainOnes;
}

function withPath(entity: Entity, path: string): Entity {
  const { is } = attachmentOf(entity);
  const modified = is.kind === 'folder' ? '' : new Date(is.mtime).toISOString();
  const more: Fields =
    is.kind === 'file'
      ? { size: is.size, content: is.digest.slice(0, 12), executable: is.isExecutable, modified }
      : is.kind === 'link'
        ? { target: is.target, modified }
        : {};
  const fields = { path: is.kind === 'folder' ? `${path}/` : path, ...more };
  return { ...entity, key: null, fields };
}
