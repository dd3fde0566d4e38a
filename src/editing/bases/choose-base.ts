import type { FileAddress } from '../../navigation/files/files.ts';
import { type Base, bytesOfBase, entityDeleted } from '../../repository/change/base.ts';
import { entriesShownBy } from '../../repository/change/restore.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Context } from '../context.ts';
import type { Target } from '../front.ts';
import { nameOf } from '../paths.ts';
import type { Text } from '../saves/text.ts';
import { type Bases, type Candidates, nearest } from './bases.ts';
import { distance } from './distance.ts';
import type { PastRead } from './past-reads.ts';

export interface Choice {
  readonly base: Base;
  /** For a text out of history: the deleted entities that it shows. */
  readonly restores?: readonly string[];
}

/** The version that a text was made from. With none, the text is a new file. */
export async function chooseBase(context: Context, { path, file }: Target, text: Text): Promise<Choice | undefined> {
  const { bases, pastReads } = context;
  const { renderings } = context.feed.repository;
  const { bytes, writer, start } = text;
  if (start !== null && text.isStartCertain) return { base: start };
  if (text.isDueCopy || bytes.length === 0) return undefined;

  if (file === null) {
    // The name is free. It may be an old one, to a writer who had the file before it moved or was deleted.
    const base = await nearest(renderings, writer ? bases.ofWriter(path, writer) : bases.ofMount(path), bytes);
    return base && (writer !== null || isAlike(await bytesOfBase(renderings, base), bytes)) ? { base } : undefined;
  }
  let candidates = bases.ofFamily(path, writer);
  const past = pastReads.of(nameOf(path), bytes);
  if (past?.owner === file.address.owner && pastReads.isPutBack(past, writer, candidates.bases.length > 0))
    return { restores: await deletedEntriesOf(context, past), base: await presentOf(context, path, file.address) };
  if (candidates.bases.length === 0 && (!file.isOldName || writer === null)) candidates = bases.ofMount(path);
  const base = await nearest(renderings, withStart(candidates, start), bytes);
  if (base !== undefined) return { base };
  return file.isOldName ? undefined : { base: await presentOf(context, path, file.address) };
}

/** A text that lacks an entry is nearest to the version in which that was shortest, so the base does not tell this. */
export function latestSeen(bases: Bases, path: string, base: Base, text: Text): number | undefined {
  const own = bases.ofFamily(path, text.writer).bases;
  const all = text.isStartCertain ? [base] : [base, ...(own.length > 0 ? own : bases.ofMount(path).bases)];
  const versions = all.flatMap((one) => bases.versionOf(one) ?? []);
  return versions.length === 0 ? undefined : Math.max(...versions);
}

/** For a writer who has read nothing: the text says how the file is to be, whatever it is now. */
export async function presentOf({ feed, front }: Context, path: string, address: FileAddress): Promise<Rendering> {
  const tree = await feed.catchUp();
  const known = front.freshRendering(path);
  const rendering =
    known?.address.owner === address.owner ? known : await feed.repository.renderings.load(tree, address);
  if (rendering === null) throw entityDeleted();
  return rendering;
}

/** Unless they are restored first, these entries of an old file would be read as new ones. */
export async function deletedEntriesOf({ feed, removals }: Context, { rendering }: PastRead): Promise<string[]> {
  const entries = await entriesShownBy(feed.repository.renderings, rendering);
  if (entries.length === 0) return [];
  await removals.commit();
  const alive = await (await feed.catchUp()).snapshot.get(entries);
  return entries.filter((uid) => !alive.has(uid));
}

function withStart(candidates: Candidates, start: Base | null): Candidates {
  if (start === null || candidates.bases.includes(start)) return candidates;
  return { ...candidates, bases: [...candidates.bases, start] };
}

/** Where the front cannot tell who writes, only a text that is mostly the old one is taken for it. */
function isAlike(old: Buffer, text: Buffer): boolean {
  return distance(old, text) < Math.min(distance(old, Buffer.alloc(0)), distance(text, Buffer.alloc(0)));
}
