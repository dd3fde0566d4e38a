/** A whole file is written by the calls that a program would make on a mount, so it means the same. */
import { constants } from 'node:fs';
import { UNKNOWN_OWNER } from '../../../vfs/filesystem.ts';
import type { Pieces } from '../bodies.ts';
import { folderToChange } from '../exchange.ts';
import { HttpFailure } from '../statuses.ts';
import type { Location, Visit } from '../visit.ts';

const { O_CREAT, O_EXCL, O_TRUNC, O_WRONLY } = constants;

/** `pieces` is null for an empty file. With `isExclusive`, the later of two who make one name is refused. */
export async function writeFile(visit: Visit, to: Location, pieces: Pieces | null, isExclusive = false): Promise<void> {
  const { drive, emptyFiles } = visit.share;
  folderToChange(to);
  if (to.item?.kind === 'folder') throw new HttpFailure(405, 'A folder has this name.');
  if (pieces === null && to.item?.kind !== 'file') return announce(visit, to);

  let handle: number | undefined;
  try {
    // The file is not emptied before its first bytes are at hand.
    for await (const { piece, offset } of placed(pieces ?? [])) {
      handle ??= await openToWrite(visit, to, isExclusive);
      drive.write(handle, offset, piece, visit.caller, UNKNOWN_OWNER);
    }
    handle ??= await openToWrite(visit, to, isExclusive);
    await drive.flush(handle, visit.caller, UNKNOWN_OWNER);
  } finally {
    if (handle !== undefined) {
      drive.release(handle);
      emptyFiles.removeAt(to.path);
    }
  }
}

async function announce(visit: Visit, to: Location): Promise<void> {
  const { drive, emptyFiles, replacements } = visit.share;
  const folder = folderToChange(to);
  drive.mustBeWritable(folder);
  if (!drive.awaitsReplacement(folder, to.name)) return emptyFiles.add(to.path);
  replacements.hold(to.path, await openToWrite(visit, to, false), visit.caller);
}

async function openToWrite(visit: Visit, to: Location, isExclusive: boolean): Promise<number> {
  const { share, caller } = visit;
  const held = share.replacements.take(to.path, caller);
  if (held !== undefined) return held;
  share.replacements.end(to.path);
  if (to.item?.kind === 'file') return (await share.drive.open(to.item.node, O_WRONLY | O_TRUNC, caller)).handle;
  const flags = O_WRONLY | O_CREAT | O_TRUNC | (isExclusive ? O_EXCL : 0);
  const { node, handle } = await share.drive.create(folderToChange(to), to.name, flags, 0o644, caller);
  visit.hold(node);
  return handle;
}

async function* placed(pieces: Pieces): AsyncGenerator<{ piece: Uint8Array; offset: number }> {
  let offset = 0;
  for await (const piece of pieces) {
    yield { piece, offset };
    offset += piece.length;
  }
}
