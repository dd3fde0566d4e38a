/** `mkdir`, `rm -r`, `cp -r` and `mv`, by the calls that those make on a mount. Each stops at its first failure. */
import { isFailure } from '../../../model/failure.ts';
import { PIECE_BYTES, withWholeFile } from '../bodies.ts';
import { folderToChange } from '../exchange.ts';
import { MAX_FOLDER_DEPTH } from '../limits.ts';
import { HttpFailure } from '../statuses.ts';
import { type Found, itemOf, type Location, type Visit } from '../visit.ts';
import { withOpenFile } from './reading.ts';
import { writeFile } from './writing.ts';

export async function makeFolder(visit: Visit, at: Location): Promise<Found> {
  const { node, attributes } = await visit.share.drive.mkdir(folderToChange(at), at.name, 0o755, visit.caller);
  visit.hold(node);
  return { ...at, item: itemOf(node, attributes) };
}

export async function removeAll(visit: Visit, found: Found): Promise<void> {
  const [{ drive, emptyFiles }, { path, name, folder, item }] = [visit.share, found];
  if (item.kind === 'folder') {
    checkDepth(found);
    for await (const child of visit.children(found)) await removeAll(visit, child);
    await drive.rmdir(folder!, name, visit.caller);
  } else if (item.kind !== 'empty') await drive.unlink(folder!, name, visit.caller);
  emptyFiles.removeAt(path);
}

/**
 * Deletes what a move or a copy is to replace. That is done only where no rule can refuse what follows, and where a folder
 * holds files of its own: a column of a board does not.
 */
export async function makeRoom(visit: Visit, from: Found, to: Found, isMove: boolean): Promise<void> {
  const { drive, properties, replacements } = visit.share;
  const isSafe = (isMove ? [from, to] : [to]).every((one) => drive.actsAsDisk(folderToChange(one)));
  if (isSafe && !(isMove && (await holdsLink(visit, from)))) {
    replacements.end(to.path);
    await removeAll(visit, to);
    return properties.removeAt(to.path);
  }
  const takesOver = from.item.kind === 'folder' && to.item.kind === 'folder' && (await isEmpty(visit, to));
  if (!takesOver) throw new HttpFailure(403, `${to.name} is in the way. Delete it first, or choose another name.`);
}

async function isEmpty(visit: Visit, folder: Found): Promise<boolean> {
  for await (const _ of visit.children(folder)) return false;
  return true;
}

/** A folder that is there already is filled. An entity's new folder has such folders. */
export async function copyAll(visit: Visit, from: Found, to: Location, isDeep: boolean): Promise<void> {
  visit.share.properties.copy(from.path, to.path);
  if (from.item.kind !== 'folder') {
    // The source is open while the copy is looked up, which tells the drive that this is a copy.
    return withOpenFile(visit, from, ({ item, read }) =>
      withWholeFile(visit.share, read(0, item.size, PIECE_BYTES), async (pieces) =>
        writeFile(visit, await visit.locate(to.path.split('/')), pieces ?? (item.kind === 'empty' ? null : [])),
      ),
    );
  }
  checkDepth(to);
  const made = to.item?.kind === 'folder' ? to : await makeFolder(visit, to);
  for await (const child of isDeep ? visit.children(from) : []) {
    if (child.item.kind !== 'link') await copyAll(visit, child, await visit.child(made, child.name), true);
  }
}

export async function moveAll(visit: Visit, from: Found, to: Location): Promise<void> {
  const { drive, emptyFiles } = visit.share;
  if (from.item.kind === 'empty') return moveEmpty(visit, from, to);
  if (!(await renamed())) {
    if (await holdsLink(visit, from))
      throw new HttpFailure(403, 'It has to be copied there, and holds a symlink. Move it on a mount.');
    await copyAll(visit, from, to, true);
    return removeAll(visit, from);
  }
  if (from.item.kind === 'folder') emptyFiles.moveFolder(from.path, to.path);
  else for (const { path } of [from, to]) emptyFiles.removeAt(path);

  async function renamed(): Promise<boolean> {
    const [source, destination] = [from, to].map((one) => ({ parent: folderToChange(one), name: one.name }));
    try {
      await drive.rename(source!, destination!, true, visit.caller);
      return true;
    } catch (error) {
      if (isFailure(error, 'cross-device')) return false;
      throw error;
    }
  }
}

/** The old name goes first, since the disk may not tell it from the new one. */
async function moveEmpty(visit: Visit, from: Found, to: Location): Promise<void> {
  const { emptyFiles } = visit.share;
  emptyFiles.removeAt(from.path);
  try {
    await writeFile(visit, to, null);
  } catch (error) {
    emptyFiles.add(from.path);
    throw error;
  }
}

async function holdsLink(visit: Visit, found: Found): Promise<boolean> {
  if (found.item.kind !== 'folder') return found.item.kind === 'link';
  checkDepth(found);
  for await (const child of visit.children(found)) if (await holdsLink(visit, child)) return true;
  return false;
}

function checkDepth({ path }: Location): void {
  if (path.split('/').length > MAX_FOLDER_DEPTH)
    throw new HttpFailure(403, `Folders may be ${MAX_FOLDER_DEPTH} deep at most.`);
}
