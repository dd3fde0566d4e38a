/** Gives candidates their texts, and leaves out those that no longer stand for a path. */
import { Failure } from '../../model/failure.ts';
import { addressOf, currentItem } from '../../navigation/files/files.ts';
import { walkThroughLink } from '../../navigation/symlinks/targets.ts';
import { type Base, bytesOfBase } from '../../repository/change/base.ts';
import type { Repository } from '../../repository/repository.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import type { Version } from './among-candidates.ts';
import type { Writer } from './bases.ts';
import type { Candidate, Findable, Seen, Stamp } from './candidates.ts';
import { weigh } from './stretches.ts';

export async function versionsOf(
  context: Context,
  target: Target,
  candidates: readonly Candidate[],
): Promise<Version<Base>[]> {
  const { repository } = context.feed;
  const versions: Version<Base>[] = [];
  for (const candidate of candidates) {
    const { base: known, stamp } = candidate;
    const base = known.kind === 'findable' ? await find(context, target, known, stamp) : known;
    if (base !== null && (await isOfThisFolder(target, base)))
      versions.push({ ...candidate, base, bytes: await bytesOfBase(repository.renderings, base) });
  }
  return versions;
}

/** A file in a new folder of an old name has nothing to do with the file that had its path. */
async function isOfThisFolder(target: Target, { address }: Base): Promise<boolean> {
  const folder = address.place.ancestors[0]?.uid;
  if (folder === undefined || target.file?.address.owner === address.owner) return true;
  const holders = (await target.places()).flatMap(({ ancestors }) => ancestors[0]?.uid ?? []);
  return holders.length === 0 || holders.includes(folder);
}

async function find({ feed }: Context, target: Target, known: Findable, stamp: Stamp): Promise<Base | null> {
  const { path, file, sourceText } = known;
  const tree =
    stamp.version <= (await feed.catchUp()).version ? await feed.repository.at(stamp.version, stamp.now) : null;
  if (tree?.head.time !== stamp.time) return null;
  const found = await walkThroughLink(tree, path);
  const there = found?.kind === 'file' ? addressOf(found.place, found.entity) : null;
  const places = [there?.place, target.file?.address.place, ...(await target.places())];
  const place = file && places.find((one) => one?.item.id === file.item);
  const address = file === null ? there : place && { place, owner: file.owner };
  if (!address) return null;
  const form = currentItem(tree, address.place)?.form;
  if (form && sourceText) return { kind: 'written', address, form, sourceText, bytes: Buffer.from(sourceText.text) };
  return loadWhole(feed.repository, tree, address);
}

async function loadWhole(
  { renderings }: Repository,
  ...where: Parameters<Repository['renderings']['load']>
): Promise<Base | null> {
  const rendering = await renderings.load(...where);
  return rendering?.failure === null ? rendering : null;
}

/** Read against a version of the earlier view, the later view's own text would become part of a field. */
export function refuseAcrossViews(versions: readonly Version<Base>[], chosen: Version<Base>, text: Buffer): void {
  const view = viewOf(chosen.base);
  const later = versions.find(({ base, stamp }) => stamp.version > chosen.stamp.version && viewOf(base) !== view);
  if (later === undefined || !weigh(chosen.bytes, later.bytes, text).holdsChange) return;
  const cause = 'the view has changed, and this text has parts of the file from both before and after that';
  throw new Failure('conflict', cause, 'Read the file again and redo the change.');
}

function viewOf(base: Base): string | undefined {
  return (base.kind === 'written' ? base.form : currentItem(base.tree, base.address.place)?.form)?.fingerprint;
}

/** What a writer has seen, where its last opening was made only to copy the file to a backup. */
export async function withoutBackup({ bases, loose, feed }: Context, { actor, seen }: Writer): Promise<Seen> {
  const last = seen.candidates.at(-1);
  if (last?.way !== 'opened' || last.base.kind !== 'rendering' || seen.candidates.length < 2) return seen;
  const { base, times } = last;
  const since = times.at(-1) ?? Infinity;
  for (const { path, time } of bases.ledgerOf(actor)?.looseWritten ?? []) {
    const stats = time >= since ? loose.stat(path) : undefined;
    if (!stats?.isFile() || stats.size !== base.size) continue;
    if (!loose.read(path).equals(await feed.repository.renderings.bytesOf(base))) continue;
    // It may have been opened more than once for that, as to compare it first.
    const before = times.slice(0, -1);
    const left: Candidate = before.length > 0 ? { ...last, times: before } : { ...last, way: 'glanced' };
    return { ...seen, candidates: seen.candidates.with(-1, left) };
  }
  return seen;
}
