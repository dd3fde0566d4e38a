/** From paths to attachments and back. A repository that shares nothing is never asked. */
import { basename, dirname } from 'node:path/posix';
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
import { fitsIn } from '../paths/fit.ts';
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
  /** It is, or lies in, the name of an entity's folder that is not there. What is stored under it would be hidden by one. */
  readonly isVacant: boolean;
}

/** How attachments name a folder, given how they name the one above. */
export function folderBelow(above: () => string, name: string, found: FoundFolder | null): string {
  return found?.standing === 'entity' && found.member ? found.member.entity.uid : insideOf({ folder: above(), name });
}

export interface Holders {
  holderAt(folder: string): Promise<Holder>;
  nameAt(path: string): Promise<AttachmentName>;
}

/** For any paths, also those that lead through folders which are not there yet. Each folder is looked up once. */
export function holdersIn(tree: Tree): Holders {
  const known = new Map<string, Promise<Holder>>();
  const holderAt = (path: string): Promise<Holder> => known.get(path) ?? known.set(path, lookUp(path)).get(path)!;
  async function lookUp(path: string): Promise<Holder> {
    if (path === '' || path === '.') return { folder: '', places: (await rootOf(tree)).places, isVacant: false };
    const [above, name] = [await holderAt(dirname(path)), basename(path)];
    const found = await lookupName(tree, above.places, name);
    const folder = found?.kind === 'folder' ? found : null;
    const isVacant = above.isVacant || (found === null && fitsIn(above.places, name, 'folder').length > 0);
    return { folder: folderBelow(() => above.folder, name, folder), places: folder?.places ?? [], isVacant };
  }
  const nameAt = async (path: string): Promise<AttachmentName> => ({
    folder: (await holderAt(dirname(path))).folder,
    name: basename(path),
  });
  return { holderAt, nameAt };
}

export function attachmentNameAt(tree: Tree, path: string): Promise<AttachmentName> {
  return holdersIn(tree).nameAt(path.replace(/^\/+/, ''));
}

export async function attachmentAt(tree: Tree, path: string): Promise<Attachment | undefined> {
  return sharingOf(tree.config) === null ? undefined : attachmentNamed(tree, await attachmentNameAt(tree, path));
}

async function attachmentNamed(tree: Tree, at: AttachmentName): Promise<Attachment | undefined> {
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
