/** From paths to attachments and back. A repository that shares nothing is never asked. */
import {
  ALL_ATTACHMENTS,
  type Attachment,
  attachmentKey,
  type AttachmentName,
  attachmentOf,
  FOLDED_NAME_FIELD,
  FOLDER_FIELD,
  insideOf,
  storedFolder,
} from '../../model/attachment.ts';
import { allOf } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { pagesFound } from '../../model/reader.ts';
import type { Field } from '../../model/schema/schema.ts';
import { folded } from '../../model/values/unicode.ts';
import { folderPathsOf } from '../paths/folder-moves.ts';
import { type FoundFolder, lookupName, rootOf } from '../paths/lookup.ts';
import type { Place } from '../paths/place.ts';
import type { Tree } from '../tree.ts';
import { sharingOf } from './sharing.ts';

const PAGE = 2000;

/** A folder of the drive: how attachments name it, and what the navigation shows in it. */
export interface Holder {
  readonly folder: string;
  readonly places: readonly Place[];
}

/** How attachments name a folder, given how they name the one above. */
export function folderBelow(above: () => string, name: string, found: FoundFolder | null): string {
  return found?.standing === 'entity' && found.member ? found.member.entity.uid : insideOf({ folder: above(), name });
}

/** For any path, also one that leads through folders which are not there yet. */
export async function holderAt(tree: Tree, path: string): Promise<Holder> {
  let holder: Holder = { folder: '', places: (await rootOf(tree)).places };
  for (const name of path.split('/').filter((part) => part !== '' && part !== '.')) {
    const [above, found] = [holder.folder, await lookupName(tree, holder.places, name)];
    const folder = found?.kind === 'folder' ? found : null;
    holder = { folder: folderBelow(() => above, name, folder), places: folder?.places ?? [] };
  }
  return holder;
}

export async function attachmentNameAt(tree: Tree, path: string): Promise<AttachmentName> {
  const slash = path.lastIndexOf('/');
  return { folder: (await holderAt(tree, path.slice(0, slash + 1))).folder, name: path.slice(slash + 1) };
}

export async function attachmentAt(tree: Tree, path: string): Promise<Attachment | undefined> {
  return sharingOf(tree.config) === null ? undefined : attachmentNamed(tree, await attachmentNameAt(tree, path));
}

export async function attachmentNamed(tree: Tree, at: AttachmentName): Promise<Attachment | undefined> {
  if (sharingOf(tree.config) === null) return undefined;
  const key = attachmentKey(at);
  const entity = (await tree.snapshot.get([key])).get(key);
  return entity && attachmentOf(entity);
}

export function attachmentsIn(tree: Tree, folders: readonly string[]): Promise<Attachment[]> {
  return attachmentsWith(tree, FOLDER_FIELD, folders.map(storedFolder));
}

/** In any folder and any letter case. */
export function attachmentsCalled(tree: Tree, names: readonly string[]): Promise<Attachment[]> {
  return attachmentsWith(tree, FOLDED_NAME_FIELD, names.map(folded));
}

async function attachmentsWith(tree: Tree, field: Field, values: readonly string[]): Promise<Attachment[]> {
  if (sharingOf(tree.config) === null || values.length === 0) return [];
  const filter: Filter = allOf(ALL_ATTACHMENTS, { op: 'in', field, values });
  const found: Attachment[] = [];
  for await (const page of pagesFound(tree.snapshot, { filter, limit: PAGE })) found.push(...page.map(attachmentOf));
  return found;
}

/** Null where the entity whose folder it lay in has none any more. */
export async function attachmentPath(tree: Tree, at: AttachmentName): Promise<string | null> {
  const [uid = '', ...names] = insideOf(at).split('/');
  if (uid === '') return names.join('/');
  const owners = [...(await tree.snapshot.get([uid])).values()];
  const [folder] = owners.length === 0 ? [] : await folderPathsOf(tree, owners);
  return folder === undefined ? null : [folder, ...names].join('/');
}
