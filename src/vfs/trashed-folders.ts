/** An entity's folder goes to the trash as by `rm -r`, and leaves loose copies of its files there. It can come back. */
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { Failure } from '../model/failure.ts';
import { fitsIn } from '../navigation/paths/fit.ts';
import { renderingOf } from './contents.ts';
import { listFolder } from './listing.ts';
import type { OpenFolder } from './listing.ts';
import { hasCode } from './loose.ts';
import type { Mount } from './mount.ts';
import { isEntityFile, isFolder, pathIn, pathOf } from './nodes.ts';
import type { Folder, Node } from './nodes.ts';
import { removalOf } from './removals.ts';
import type { Held } from './removals.ts';
import type { Destination } from './rename.ts';
import { childOf, navigate, nodeAt } from './resolve.ts';
import { digestOf } from './set-times.ts';

/** What is kept on disk of a trashed folder. */
interface Receipt {
  readonly format: 1;
  readonly from: string;
  readonly uids: readonly string[];
  /** The digest of each copy, by its path in the folder. */
  readonly copies: Readonly<Record<string, string>>;
}

export async function trashFolder(mount: Mount, folder: Folder, to: Destination): Promise<void> {
  const [from, path] = [pathOf(folder), pathIn(to.folder, to.name)];
  const removals: Held[] = [];
  const copies: [string, string][] = [];
  await mount.copies.ripenAll(from);
  try {
    for await (const node of nodesBelow(mount, folder)) {
      const inner = relative(`/${from}`, `/${pathOf(node)}`);
      if (isFolder(node)) mount.loose.makeFolder(join(path, inner), 0o755);
      else if (!isEntityFile(node)) continue;
      const removal = removalOf(mount, node, to.by);
      removals.push(removal);
      const rendering = isEntityFile(node) ? await renderingOf(mount, node) : null;
      if (rendering === null) continue;
      if (rendering.failure !== null) throw rendering.failure;
      const bytes = await mount.renderings.bytesOf(rendering);
      mount.loose.write(join(path, inner), bytes);
      copies.push([inner, digestOf(bytes)]);
      if (removal.of?.place.item.space === 'record') mount.revivals.noteTrashed(bytes, removal.of.uid);
    }
    const uids = removals.flatMap(({ of }) => (of?.place.item.space === 'record' ? of.uid : []));
    keepReceipt(mount, path, { format: 1, from, uids: [...new Set(uids)], copies: Object.fromEntries(copies) });

    for (const removal of removals) mount.removals.hold(removal);
    await mount.removals.commit();
    const left = folder.parent && (await navigate(mount, folder.parent, folder.name));
    if (left?.kind === 'folder' && left.member?.entity.uid === removals[0]?.of?.uid)
      throw new Failure('conflict', `${folder.name} could not be deleted`, 'Look for an .error file beside it.');
  } catch (error) {
    mount.loose.removeAll(path);
    rmSync(receiptFile(mount, path), { force: true });
    throw error;
  }
  for (const loose of mount.loose.all(from)) mount.loose.rename(loose, join(path, loose.slice(from.length)));
  mount.loose.removeAll(from);
}

/** Restores the entities of a trashed folder that returns to its place with its copies unchanged. False for any other. */
export async function untrashFolder(mount: Mount, from: string, to: Destination): Promise<boolean> {
  const path = pathIn(to.folder, to.name);
  const receipt = receiptOf(mount, from);
  if (receipt === undefined || (await nodeAt(mount, receipt.from)) !== null) return false;
  if (receipt.from !== path) {
    if (fitsIn(to.folder.state.found.places, to.name, 'folder').length === 0) return false;
    throw new Failure(
      'not-permitted',
      'a folder leaves the trash under its old name',
      `Move it to ${receipt.from} first.`,
    );
  }
  const copies = Object.entries(receipt.copies).filter(([inner]) => mount.loose.stat(join(from, inner))?.isFile());
  if (copies.some(([inner, digest]) => digestOf(mount.loose.read(join(from, inner))) !== digest)) return false;

  for (const uid of receipt.uids) await mount.revivals.reviveEntity(uid);
  for (const [inner] of copies)
    if ((await nodeAt(mount, join(path, inner))) !== null) mount.loose.remove(join(from, inner));
  rmSync(receiptFile(mount, from));
  return true;
}

/** The folder itself comes first. */
async function* nodesBelow(mount: Mount, folder: Folder): AsyncGenerator<Node> {
  yield folder;
  const open: OpenFolder = { cursor: null };
  for (let page, cookie = 0; (page = await listFolder(mount, folder, open, cookie)).length > 0;) {
    for (const listed of page) {
      cookie = listed.cookie;
      const child = listed.name === '.' || listed.name === '..' ? null : await childOf(mount, folder, listed.name);
      if (child?.state.kind === 'new') throw new Failure('not-empty', `${pathOf(child)} is still being written`);
      if (child !== null) yield* isFolder(child) ? nodesBelow(mount, child) : [child];
    }
  }
}

function receiptFile(mount: Mount, path: string): string {
  return join(mount.revivals.trashed, `${digestOf(Buffer.from(path))}.json`);
}

function keepReceipt(mount: Mount, path: string, receipt: Receipt): void {
  const file = receiptFile(mount, path);
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(receipt));
}

function receiptOf(mount: Mount, path: string): Receipt | undefined {
  try {
    const receipt = JSON.parse(readFileSync(receiptFile(mount, path), 'utf8')) as Receipt;
    return receipt.format === 1 ? receipt : undefined;
  } catch (error) {
    if (hasCode(error, 'ENOENT') || error instanceof SyntaxError) return undefined;
    throw error;
  }
}
