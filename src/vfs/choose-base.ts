import { Failure } from '../model/failure.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import { bytesOfBase, nearest } from './bases.ts';
import type { Base, Candidates } from './bases.ts';
import { distance } from './distance.ts';
import type { Mount } from './mount.ts';
import { isEntityFile, pathIn } from './nodes.ts';
import { isPutBack } from './past-reads.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import type { Target, Text } from './save.ts';

/** The version that a text was made from. With none, the text is a new file. */
export async function chooseBase(mount: Mount, target: Target, text: Text): Promise<Base | undefined> {
  const { bases, renderings } = mount;
  const { bytes, writer, start } = text;
  if (start !== null && text.isStartCertain) return start;
  if (text.isRipeCopy || bytes.length === 0) return undefined;
  const path = pathIn(target.folder, target.name);
  const { file } = target;

  if (file === null) {
    // The name is free. It may be an old one, to a writer who had the file before it moved or was deleted.
    if (writer !== null) return nearest(renderings, bases.ofWriter(path, writer), bytes);
    const guess = await nearest(renderings, bases.ofMount(path), bytes);
    return guess !== undefined && isAlike(await bytesOfBase(renderings, guess), bytes) ? guess : undefined;
  }
  let candidates = bases.ofFamily(path, writer);
  const past = mount.revivals.pastReads.of(target.name, bytes);
  if (past?.owner === file.address.owner && isPutBack(past, writer, candidates.bases.length > 0)) {
    await mount.revivals.reviveEntries(past);
    return presentOf(mount, target, file.address);
  }
  if (candidates.bases.length === 0 && (!file.isOldName || writer === null)) candidates = bases.ofMount(path);
  const base = await nearest(renderings, withStart(candidates, start), bytes);
  return base ?? (file.isOldName ? undefined : presentOf(mount, target, file.address));
}

const savedAt = new WeakMap<Base, number>();

export function noteSavedAt(base: Base, version: number): void {
  savedAt.set(base, version);
}

/** A text that lacks an entry is nearest to the version in which that was shortest, so the base does not tell this. */
export function latestSeen({ bases }: Mount, path: string, base: Base, text: Text): number | undefined {
  const own = bases.ofFamily(path, text.writer).bases;
  const all = text.isStartCertain ? [base] : [base, ...(own.length > 0 ? own : bases.ofMount(path).bases)];
  const versions = all.flatMap((one) => (one.kind === 'rendering' ? one.tree.version : (savedAt.get(one) ?? [])));
  return versions.length === 0 ? undefined : Math.max(...versions);
}

function withStart(candidates: Candidates, start: Base | null): Candidates {
  return start === null || candidates.bases.includes(start)
    ? candidates
    : { ...candidates, bases: [...candidates.bases, start] };
}

/** Where the driver cannot tell who writes, only a text that is mostly the old one is taken for it. */
function isAlike(old: Buffer, text: Buffer): boolean {
  return distance(old, text) < Math.min(distance(old, Buffer.alloc(0)), distance(text, Buffer.alloc(0)));
}

/** For a writer who has read nothing: the text says how the file is to be, whatever it is now. */
export async function presentOf(mount: Mount, { folder, name }: Target, address: FileAddress): Promise<Rendering> {
  const tree = await mount.feed.catchUp();
  const node = folder.state.children.get(name);
  const known = node !== undefined && isEntityFile(node) && node.state.isFresh ? node.state.rendering : null;
  const rendering = known?.address.owner === address.owner ? known : await mount.renderings.load(tree, address);
  if (rendering === null) throw deleted();
  return rendering;
}

export function deleted(): Failure {
  const remedy =
    'Bring it back with entityfs undo and save again, or move the rejected file to a name to make it anew.';
  return new Failure('conflict', 'the entity that this file showed has been deleted', remedy);
}
