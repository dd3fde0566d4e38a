/** One round of uploading: the contents of some loose files go to the store, and then one transaction names them. */
import type { Stats } from 'node:fs';
import type { Attached } from '../../model/attachment.ts';
import { codeOf, isFailure } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { holdersIn } from '../../navigation/attachments/find.ts';
import { isNoteName } from '../../navigation/items/imported.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { lookupName } from '../../navigation/paths/lookup.ts';
import type { Tree } from '../../navigation/tree.ts';
import { textOf } from '../../repository/attachments/attach.ts';
import { ContentWriter } from '../../repository/attachments/contents.ts';
import { removalMessage } from '../../repository/change/back/removal-notes.ts';
import type { Feed } from '../../repository/feed.ts';
import { weigh } from '../bases/stretches.ts';
import type { Front } from '../front.ts';
import { isLooseText } from '../imported/plain-files.ts';
import type { LocalState } from '../local/local-state.ts';
import { FOLDER_MOVES } from '../path-queue.ts';
import { folderOf, nameOf } from '../paths.ts';
import { attachedFromDisk } from '../../transfer/attachment-files.ts';
import type { OpenedAttachments } from './opened-attachments.ts';
import type { Origin } from './outbox.ts';

export interface Sender extends Pick<LocalState, 'loose' | 'outbox' | 'queue' | 'moving'> {
  readonly feed: Feed;
  /** These five are unset where nothing is mounted. */
  readonly authors?: LocalState['authors'];
  readonly names?: LocalState['names'];
  readonly front?: Pick<Front, 'isOpenForWriting' | 'showAttached' | 'publish'>;
  readonly opened?: Pick<OpenedAttachments, 'noteWritten'>;
  makeNote?(path: string): Promise<boolean>;
  onRefused(path: string, cause: string): void;
}

interface Read {
  readonly path: string;
  readonly stamp: string;
  readonly is: Attached;
  readonly base: Attached | null;
}

/** A file that changes meanwhile goes on waiting. `askedAt` is the version that stood when the last was written. */
export async function send(sender: Sender, paths: readonly string[], askedAt: number): Promise<void> {
  for (const [author, own] of groupBy(paths, (path) => sender.authors?.of(path)))
    await sendAs(author, sender, own, askedAt);
}

async function sendAs(
  author: string | undefined,
  sender: Sender,
  paths: readonly string[],
  askedAt: number,
): Promise<void> {
  const { feed, loose, outbox, queue, moving, front } = sender;
  const storedAfter = feed.tree.head;
  const files = await readAll(sender, await attachable(sender, paths));
  if (files.length === 0) return;
  const isAsRead = ({ path, stamp }: Read): boolean =>
    outbox.has(path) && stampOf(loose.stat(path)) === stamp && !front?.isOpenForWriting(path);

  await queue.take([FOLDER_MOVES, ...files.map(({ path }) => path)], async () => {
    await feed.catchUp();
    while (moving.until !== null) await moving.until;
    const [{ nameAt, holderAt }, { version }, whole] = [holdersIn(feed.tree), feed.tree, [] as Read[]];
    for (const file of files) if (!(await holderAt(folderOf(file.path))).isVacant && isAsRead(file)) whole.push(file);
    const named = [];
    for (const { path, is, base } of whole) named.push({ at: await nameAt(path), is, base });
    const message = removalMessage({ askedAt: askedAt < version ? askedAt : undefined });
    const { advance } = await feed.commit([{ kind: 'attach', files: named, storedAfter }], { author, message });
    await front?.publish(
      advance,
      whole.map(({ path }) => path),
    );
    const hadOrigins = whole.some(({ path }) => outbox.originOf(path) !== undefined);
    for (const file of whole.filter(({ is }) => is.kind !== 'folder')) finish(sender, file, isAsRead(file));
    for (const { path } of whole.filter(({ is }) => is.kind === 'folder')) {
      outbox.drop(path);
      if (loose.stat(path)?.isDirectory()) loose.adoptFolder(path);
    }
    if (hadOrigins) outbox.keepOrigins();
  });
}

function finish({ loose, outbox, front, opened }: Sender, { path, is }: Read, isAsRead: boolean): void {
  opened?.noteWritten(path, is);
  if (isAsRead) {
    front?.showAttached(path, is);
    loose.remove(path);
  } else if (loose.stat(path) !== undefined) {
    outbox.setOrigin(path, { base: is });
  }
}

/** A name that fits an item is an entity's to take, also that of a folder above. An empty value folder is no one's. */
export function fitsNoItem(
  tree: Tree,
  { holderAt } = holdersIn(tree),
): (path: string, isFolder: boolean, isOneAlready?: boolean) => Promise<boolean> {
  return async (path, isFolder, isOneAlready = false) => {
    const { places, isVacant } = await holderAt(folderOf(path));
    if (isVacant) return false;
    if (!isOneAlready && fitsIn(places, nameOf(path), isFolder ? 'folder' : 'file').length > 0) return false;
    return !isFolder || (await lookupName(tree, places, nameOf(path))) === null;
  };
}

/** The others leave the outbox. */
async function attachable(sender: Sender, paths: readonly string[]): Promise<string[]> {
  const { feed, loose, outbox } = sender;
  const holders = holdersIn(feed.tree);
  const [isAttachable, kept] = [fitsNoItem(feed.tree, holders), [] as string[]];
  outbox.withheld.takeInImports();
  for (const path of paths) {
    const isFolder = loose.stat(path)?.isDirectory();
    const isShared = isFolder !== undefined && outbox.isShared(path, isFolder);
    if (!isShared) outbox.drop(path);
    else if (!isFolder && isNoteName((await holders.holderAt(folderOf(path))).places, nameOf(path))) {
      if (await staysPlainFile(sender, path)) kept.push(path);
    } else if (await isAttachable(path, isFolder, outbox.originOf(path) !== undefined)) kept.push(path);
    else outbox.drop(path);
  }
  return kept;
}

/** Under a note's name, a text becomes a note. A copy that waits does so by itself. */
async function staysPlainFile(sender: Sender, path: string): Promise<boolean> {
  const { loose, outbox, names } = sender;
  if (!isLooseText(loose, path)) return true;
  if (names?.of(path).state.is === 'waiting') outbox.drop(path);
  else if (!(await sender.makeNote?.(path))) return true;
  return false;
}

async function readAll(sender: Sender, paths: readonly string[]): Promise<Read[]> {
  const { feed, loose, outbox } = sender;
  const writer = new ContentWriter(feed.repository.store);
  const files: Omit<Read, 'base'>[] = [];
  for (const path of paths) {
    // A folder above may have been moved meanwhile, and a symlink have taken its name.
    const stats = outbox.has(path) ? loose.stat(path) : undefined;
    try {
      if (stats)
        files.push({ path, stamp: stampOf(stats), is: await attachedFromDisk(writer, loose.onDisk(path), stats) });
    } catch (error) {
      const isUnfit = isFailure(error, 'too-large') || codeOf(error) === 'EACCES';
      if (!isUnfit && !['ENOENT', 'ENOTDIR', 'ELOOP', 'EISDIR'].includes(codeOf(error) ?? '')) throw error;
      if (!isUnfit) continue;
      outbox.drop(path);
      sender.onRefused(path, (error as Error).message);
    }
  }
  await writer.finish();
  const read: Read[] = [];
  for (const file of files) read.push({ ...file, base: await baseOf(sender, file.is, outbox.originOf(file.path)) });
  return read;
}

/** An editor opens a file just before it saves, to copy it. The text tells whether that version was loaded. */
async function baseOf({ feed }: Sender, mine: Attached, origin: Origin | undefined): Promise<Attached | null> {
  const { base = null, earlier } = origin ?? {};
  if (mine.kind !== 'file' || base?.kind !== 'file' || earlier?.kind !== 'file') return base;
  const texts = await Promise.all([earlier, base, mine].map((one) => textOf(feed.repository.contents, one)));
  const [first, last, text] = texts.map((one) => (one === undefined ? one : Buffer.from(one)));
  const evidence = first && last && text && weigh(first, last, text);
  return evidence?.hasEarlier && !evidence.holdsChange ? earlier : base;
}

function stampOf(stats: Stats | undefined): string {
  if (stats === undefined || stats.isDirectory()) return stats ? 'folder' : 'none';
  return `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
}
