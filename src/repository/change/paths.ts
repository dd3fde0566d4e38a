/** Looks up the paths of an intent, and says what it comes to. */
import { basename, dirname } from 'node:path/posix';
import { Failure, invalid } from '../../model/failure.ts';
import { MAX_FILE_BYTES, tooLarge } from '../../model/limits.ts';
import { fitsName } from '../../model/values/names.ts';
import { addressOf, isSameFile } from '../../navigation/files/files.ts';
import { isImported, isImportedTop } from '../../navigation/items/imported.ts';
import { followLink, walkThroughLink } from '../../navigation/symlinks/targets.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { type Found, lookupName } from '../../navigation/paths/lookup.ts';
import type { Tree } from '../../navigation/tree.ts';
import { intentToRenameTop } from '../imported/rename-top.ts';
import { baseNamed } from '../read/base-token.ts';
import { folderAt, noSuchPath } from '../read/folders.ts';
import type { ByPath, Intent, NameAmong, Save } from './intent.ts';
import type { Planning } from './proposal.ts';
import { agreesWithPath, intentsToRestore, recognise } from './back/put-back.ts';
import { holdsOwnNames, isRemovable, notEmpty, ownName } from './remove.ts';
import { readNewFile } from './text/new-file.ts';

type Looked = NameAmong & { readonly found: Found | null };

export async function intentsFor(planning: Planning, intent: ByPath): Promise<Intent[]> {
  const { tree } = planning;
  if (intent.kind === 'put') {
    if (intent.bytes.length > MAX_FILE_BYTES) throw tooLarge();
    if (typeof intent.base === 'string') return [await saveOnBase(planning, intent.path, intent.bytes, intent.base)];
    const intents = await intentsToPut(planning, intent.path, intent.bytes);
    if (intent.base === null && intents[0]?.kind === 'save')
      throw new Failure('exists', `${intent.path} exists`, 'Read it, and save with the base that comes with its text.');
    return intents;
  }
  const path = intent.kind === 'move-path' ? intent.from : intent.path;
  const { found, name, among } = await look(tree, path);
  if (found === null) throw noSuchPath(path);
  const own = ownName(name, found);

  if (intent.kind === 'move-path') {
    const to = await look(tree, intent.to);
    if (own !== null && isImportedTop(own.place.item))
      return [await intentToRenameTop(tree, own, { path: intent.to, among: to.among })];
    if (own === null && to.found?.kind === 'folder' && (await holdsOwnNames(tree, to.found))) throw notEmpty(intent.to);
    return [own ? { kind: 'move', from: { ...own, among }, to } : { kind: 'move-value', from: { name, among }, to }];
  }
  if (!isRemovable(own)) {
    const remedy = 'Remove the entities’ own files, or change the navigation item that shows it.';
    throw new Failure('not-permitted', `${path} is not the own file or folder of one entity`, remedy);
  }
  if (found.kind === 'folder' && (await holdsOwnNames(tree, found))) throw notEmpty(path);
  return [{ kind: 'remove', names: [{ ...own, seen: Infinity }] }];
}

async function intentsToPut(planning: Planning, path: string, bytes: Buffer): Promise<Intent[]> {
  const { tree } = planning;
  const { found, name, among } = await look(tree, path);
  if (found?.kind === 'folder') throw new Failure('is-folder', `${name} is a folder`, 'Name a file in it.');
  const real = await followLink(tree, found);
  if (real?.kind === 'file') return [saveOf({ kind: 'present', address: addressOf(real.place, real.entity) }, bytes)];
  const file = readNewFile(tree, fitsIn(among, name, 'file'), bytes);
  const known = await recognise(planning, path, file);
  if (known.kind === 'deleted') return intentsToRestore(planning, known, file);
  if (known.kind === 'live' && known.hasKey && known.hadPath && agreesWithPath(tree, file))
    return [saveOf({ kind: 'present', address: { place: file.fit.place, owner: known.uid } }, bytes)];
  return [{ kind: 'create', file, copyOf: known.kind === 'live' ? known.uid : undefined, claimsName: true }];
}

/** The base says which file is meant, even if that has moved and another has its name now. */
async function saveOnBase(planning: Planning, path: string, bytes: Buffer, token: string): Promise<Save> {
  const named = await baseNamed(planning, token);
  const found = path === named.path ? undefined : await walkThroughLink(planning.tree, path);
  if (
    found !== undefined &&
    (found?.kind !== 'file' || !isSameFile(addressOf(found.place, found.entity), named.address))
  )
    throw new Failure(
      'usage',
      `this base is of ${named.path}, not of ${path}`,
      'Pass the base that came with the text.',
    );
  const base = await planning.renderings.load(named.tree, named.address);
  if (base === null) throw noSuchPath(named.path);
  return { ...saveOf(base, bytes), seen: named.tree.version };
}

/** As on a mount, emptying a file is not a save, unless it is a note of an imported folder. */
export function saveOf(base: Save['base'], bytes: Buffer): Save {
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge();
  if (bytes.length === 0 && !isImported(base.address.place.item))
    throw invalid('the text is empty', 'To be rid of the file, remove it.');
  return { kind: 'save', base, bytes };
}

async function look(tree: Tree, path: string): Promise<Looked> {
  const [folder, name] = [await folderAt(tree, dirname(path)), basename(path)];
  if (folder === null) throw noSuchPath(dirname(path));
  if (!fitsName(name)) throw invalid('a name may have 255 bytes at most', 'Shorten it.');
  const found = await lookupName(tree, folder.places, name);
  return {
    name,
    among: folder.places,
    found: found?.kind === 'folder' && found.standing === 'possible' ? null : found,
  };
}
