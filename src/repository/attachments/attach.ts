/** Of two changes to one attachment both survive: text merges by lines, and otherwise the later lies beside the earlier. */
import { isUtf8 } from 'node:buffer';
import { extname } from 'node:path/posix';
import {
  type Attached,
  type AttachedFile,
  type AttachmentName,
  type Content,
  nameOfFolder,
} from '../../model/attachment.ts';
import { Failure } from '../../model/failure.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { mergeText } from '../../model/merge/text.ts';
import { fitsName, nameForm } from '../../model/values/names.ts';
import type { Head } from '../../store/store.ts';
import type { Planning, Proposal } from '../change/proposal.ts';
import { type Contents, ContentWriter, sourceOf } from './contents.ts';
import type { Attach, Attaching } from './intents.ts';
import { AttachmentStage } from './stage.ts';

export async function planAttach(planning: Planning, { files, storedAfter }: Attach): Promise<Proposal> {
  if (storedAfter !== undefined) await checkNoPurgeSince(planning, storedAfter);
  const stage = new AttachmentStage(planning.tree);
  await stage.load(files.map(({ at }) => at));
  for (const file of files) {
    await makeWayForFolders(planning, stage, file);
    await attach(planning, stage, file);
  }
  const owners = [...new Set(files.map(({ at }) => at.folder.split('/')[0]!))].filter((uid) => uid !== '');
  if ((await planning.tree.snapshot.identify(owners)).size < owners.length)
    throw new Failure('not-found', 'the folder of a file has been removed meanwhile');
  const plan = await stage.plan();
  return { plan: { ...plan, basis: { ...plan.basis, alive: [...plan.basis.alive, ...owners] } } };
}

/** A purge drops chunks that no attachment names yet. It counts as a change of config, so the look is seldom needed. */
async function checkNoPurgeSince({ store, tree }: Planning, { version, time }: Head): Promise<void> {
  if (tree.head.configVersion > version && (await store.purges()).some((purge) => purge.time > time))
    throw new Failure('conflict', 'a purge was made while the file was on its way', 'Check its text, and try again.');
}

export function hasSameContent(a: Attached | null | undefined, b: Attached | null | undefined): boolean {
  if (a?.kind === 'file') return b?.kind === 'file' && a.digest === b.digest;
  return a?.kind === 'link' ? b?.kind === 'link' && a.target === b.target : a?.kind === b?.kind;
}

/** Someone else has made a file where this writer has a folder. */
async function makeWayForFolders({ author }: Planning, stage: AttachmentStage, { at, is }: Attaching): Promise<void> {
  for (let above = is.kind === 'folder' ? at : nameOfFolder(at.folder); above; above = nameOfFolder(above.folder)) {
    const there = stage.get(above);
    if (there === null || there.is.kind === 'folder') continue;
    stage.remove(above);
    stage.set(await nameBeside(stage, above, author), there.is, there);
  }
}

async function attach(planning: Planning, stage: AttachmentStage, { at, is: mine, base }: Attaching): Promise<void> {
  const theirs = stage.get(at)?.is;
  const isFolderInTheWay = theirs?.kind === 'folder' && mine.kind !== 'folder';
  const isOnlyChange = base === undefined || hasSameContent(theirs, base) || hasSameContent(theirs, mine);
  if (theirs === undefined || (isOnlyChange && !isFolderInTheWay)) return stage.set(at, mine);

  // A writer who was set beside it before goes on there.
  const beside = await nameBeside(stage, at, planning.author, base);
  if (stage.get(beside) === null && base?.kind === 'file' && mine.kind === 'file' && theirs.kind === 'file') {
    const merged = await mergeFiles(planning, base, mine, theirs);
    if (merged !== null) return stage.set(at, merged);
  }
  stage.set(beside, mine);
}

async function mergeFiles(
  { contents, store }: Planning,
  base: AttachedFile,
  mine: AttachedFile,
  theirs: AttachedFile,
): Promise<AttachedFile | null> {
  const { isExecutable } = mine.isExecutable === base.isExecutable ? theirs : mine;
  if (mine.digest === base.digest) return { ...theirs, isExecutable };
  const [from, my, their] = await Promise.all([base, mine, theirs].map((one) => textOf(contents, one)));
  const merged = from === undefined || my === undefined || their === undefined ? null : mergeText(from, my, their);
  if (merged === null || merged.clashed) return null;
  const writer = new ContentWriter(store);
  const content = await writer.write(sourceOf(Buffer.from(merged.value)));
  await writer.finish();
  // Later than both, so that each side's editor sees a change.
  return { kind: 'file', ...content, isExecutable, mtime: Math.max(mine.mtime, theirs.mtime) + 1000 };
}

/** Undefined for what is not text, or is too large to merge. */
export async function textOf(contents: Contents, content: Content): Promise<string | undefined> {
  if (content.size > MAX_FILE_BYTES || (await contents.read(content, 0, 8192)).includes(0)) return undefined;
  const bytes = await contents.read(content, 0, content.size);
  return isUtf8(bytes) && !bytes.includes(0) ? bytes.toString() : undefined;
}

/** The first name that is free, or holds `own`. */
async function nameBeside(
  stage: AttachmentStage,
  { folder, name }: AttachmentName,
  author: string,
  own?: Attached | null,
): Promise<AttachmentName> {
  const extension = extname(name).length < 20 ? extname(name) : '';
  for (let nth = 1; ; nth++) {
    const ending = ` (conflict, ${[...nameForm(author)].slice(0, 40).join('')}${nth > 1 ? ` ${nth}` : ''})${extension}`;
    const stem = Array.from(name.slice(0, name.length - extension.length));
    while (!fitsName(stem.join('') + ending)) stem.pop();
    const at = { folder, name: stem.join('') + ending };
    await stage.load([at]);
    const there = stage.get(at);
    if (there === null || hasSameContent(there.is, own)) return at;
  }
}
