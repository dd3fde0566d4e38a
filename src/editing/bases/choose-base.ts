import type { FileAddress } from '../../navigation/files/files.ts';
import { type Base, bytesOfBase, entityDeleted } from '../../repository/change/base.ts';
import { entriesShownBy } from '../../repository/change/back/restore.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { sinceOwnSave } from '../imported/own-versions.ts';
import { nameOf } from '../paths.ts';
import type { Text } from '../saves/text.ts';
import { chooseAmong, type Verdict } from './among-candidates.ts';
import type { Writer } from './bases.ts';
import type { Candidate } from './candidates.ts';
import { distance } from './distance.ts';
import type { PastRead } from './past-reads.ts';
import { nearest } from './served.ts';
import { refuseAcrossViews, versionsOf, withoutBackup } from './versions.ts';

export interface Choice {
  readonly from: Candidate<Base>;
  /** Null where no one is known to have opened the file. */
  readonly writer: Writer | null;
  readonly leavesOut: Verdict<Base>['leavesOut'];
  readonly win?: Verdict<Base>['win'];
  /** The latest version of the repository at which the writer can have seen the file, where that is known. */
  readonly seen?: number;
  /** The text was written as a new file, and is known to be this entity's by its values alone. */
  readonly isAnew?: boolean;
  /** For a text out of history: the deleted entities that it shows. */
  readonly restores?: readonly string[];
}

/** The version that a text was made from. With none, what the text is has to be told from the text. */
export async function chooseBase(context: Context, target: Target, text: Text): Promise<Choice | undefined> {
  const { bases, pastReads, names } = context;
  const { path, file } = target;
  const { bytes, start } = text;
  if (text.isDueCopy) return undefined;
  const writer = bases.writerOf(path, file?.address ?? null, text.writer);
  if (start !== null && text.isStartCertain) {
    const from = bases.candidateOf(start, 'opened');
    return { from, writer, leavesOut: 'no', seen: from.stamp.version || undefined };
  }
  if (file === null || file.isOldName) {
    const choice = bytes.length === 0 ? undefined : await baseAtFormerName(context, target, text, writer);
    if (choice !== undefined || file === null) return choice;
  }
  const past = pastReads.of(nameOf(path), bytes);
  if (past?.owner === file.address.owner && pastReads.isPutBack(past, text.writer, writer?.hasStandIn === false))
    return {
      ...(await fromPresent(context, path, file.address, writer)),
      restores: await deletedEntriesOf(context, past),
    };
  if (file.isOldName) return undefined;
  const { state } = names.of(path);
  const isPutBack = (state.is === 'created' && state.replaces) || text.replaces === true;
  return baseOfFile(context, target, text, file.address, { writer, isPutBack });
}

/**
 * The base of a text that is known to be for this file. With `isPutBack` the name was free or had been removed, so a
 * tool that writes an old version to the byte means that version, whatever its shell has looked at since.
 */
export async function baseOfFile(
  context: Context,
  target: Target,
  text: Text,
  address: FileAddress,
  { writer, isPutBack }: { readonly writer: Writer | null; readonly isPutBack: boolean },
): Promise<Choice> {
  const choice = await (writer ? amongOwn(context, target, text, writer) : amongServed(context, target, text));
  const isOther = isPutBack && choice?.from.base.address.owner !== address.owner && writer?.seen.openedBy !== 'itself';
  if (choice === undefined || isOther) return fromPresent(context, target.path, address, writer);
  if (!writer?.hasStandIn || writer.seen.openedBy === 'itself') return choice;
  const isOldVersion = text.bytes.equals(await bytesOfBase(context.feed.repository.renderings, choice.from.base));
  if (isOldVersion && isPutBack) return fromPresent(context, target.path, choice.from.base.address, writer);
  // `cp` of a backup would otherwise report success and do nothing.
  return isOldVersion && choice.leavesOut === 'no' ? { ...choice, leavesOut: 'if-merged' } : choice;
}

/** A name that the file no longer has takes a save from the very process that read or wrote it there. */
async function baseAtFormerName(
  context: Context,
  target: Target,
  text: Text,
  writer: Writer | null,
): Promise<Choice | undefined> {
  const isKnown = text.writer !== null;
  const isVery = isKnown && (writer?.seen.openedBy === 'itself' || (writer?.seen.hasWritten && !writer.hasStandIn));
  if (writer && isVery) return amongOwn(context, target, text, writer);
  // Whoever cannot be told, or had it read by a child, is taken for that only with a text that is mostly the old one.
  if (isKnown && (writer === null || writer.hasStandIn || target.file !== null)) return undefined;
  const choice = await (writer ? amongOwn(context, target, text, writer) : amongServed(context, target, text));
  const old = choice && (await bytesOfBase(context.feed.repository.renderings, choice.from.base));
  return old && isAlike(old, text.bytes) ? choice : undefined;
}

async function amongOwn(context: Context, target: Target, text: Text, known: Writer): Promise<Choice | undefined> {
  const { bases, clock } = context;
  const writer = { ...known, seen: await withoutBackup(context, known) };
  // The backup may be gone by the next save, and this one may yet be refused.
  if (writer.seen !== known.seen) bases.noteSeen(target.path, writer);
  const { candidates, dispute } = writer.seen;
  const isStartNew = text.start !== null && !candidates.some(({ base }) => base === text.start);
  const all = text.start && isStartNew ? [...candidates, bases.candidateOf(text.start, 'glanced')] : candidates;
  const versions = await versionsOf(context, target, all);
  if (versions.length === 0) return undefined;
  const [from] = dispute ? await versionsOf(context, target, [dispute.from]) : [];
  const [shown] = dispute?.shown ? await versionsOf(context, target, [dispute.shown]) : [];
  const { version, leavesOut, win } = chooseAmong({
    versions: sinceOwnSave(versions),
    dispute: dispute && from && { ...dispute, from, shown },
    text: text.bytes,
    now: clock.now(),
    isAnyone: writer.isAnyone,
  });
  refuseAcrossViews(versions, version, text.bytes);
  const seen = latestOf(versions.filter(({ way }) => way !== 'glanced'));
  return { from: version, writer, leavesOut, win, seen };
}

async function amongServed(context: Context, target: Target, { bytes, start }: Text): Promise<Choice | undefined> {
  const { bases, feed } = context;
  const seen = bases.served.ledger.get(target.path);
  const served = seen?.candidates ?? [];
  const all =
    start === null || served.some(({ base }) => base === start)
      ? served
      : [...served, bases.candidateOf(start, 'opened')];
  const versions = await versionsOf(context, target, all);
  const found = await nearest(feed.repository.renderings, versions, bytes, seen?.dispute !== undefined);
  if (found === undefined) return undefined;
  const { candidate: from, isSame } = found;
  // The text of an older version is a deliberate revert. That of the last save is only that save again.
  const isRevert = isSame && (from.way !== 'saved' || versions.at(-1)!.stamp.changedAt > from.stamp.changedAt);
  const present = isRevert ? await presentOf(context, target.path, from.base.address) : null;
  if (present !== null) return { from: bases.candidateOf(present, 'glanced'), writer: null, leavesOut: 'no' };
  return { from, writer: null, leavesOut: 'no', seen: latestOf(versions) };
}

function latestOf(candidates: readonly Candidate[]): number | undefined {
  return Math.max(0, ...candidates.map(({ stamp }) => stamp.version)) || undefined;
}

/** For a writer who has read nothing: the text says how the file is to be, whatever it is now. */
async function fromPresent(
  context: Context,
  path: string,
  address: FileAddress,
  writer: Writer | null,
): Promise<Choice> {
  const present = await presentOf(context, path, address);
  if (present === null) throw entityDeleted();
  return { from: context.bases.candidateOf(present, 'glanced'), writer, leavesOut: 'no' };
}

/** Null where its entity is gone. */
export async function presentOf(
  { feed, front }: Context,
  path: string,
  address: FileAddress,
): Promise<Rendering | null> {
  const tree = await feed.catchUp();
  const known = front.freshRendering(path);
  return known?.address.owner === address.owner ? known : feed.repository.renderings.load(tree, address);
}

/** Unless they are restored first, these entries of an old file would be read as new ones. */
export async function deletedEntriesOf({ feed, removals }: Context, { rendering }: PastRead): Promise<string[]> {
  const entries = await entriesShownBy(feed.repository.renderings, rendering);
  if (entries.length === 0) return [];
  await removals.commit();
  const alive = await (await feed.catchUp()).snapshot.get(entries);
  return entries.filter((uid) => !alive.has(uid));
}

function isAlike(old: Buffer, text: Buffer): boolean {
  return distance(old, text) < Math.min(distance(old, Buffer.alloc(0)), distance(text, Buffer.alloc(0)));
}
