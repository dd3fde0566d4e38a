/**
 * Which `close` ends a text. The kernel reports that of every copy of a descriptor, and only afterwards, by a release,
 * which was the last. A save has to be made before then for `close` to tell of a refusal. Where it cannot be known
 * that no copy is left, the save waits for the release: a refusal still stands beside the file, whereas half a text
 * would take away what the other half says.
 */
import { UNKNOWN_OWNER } from '../../filesystem.ts';
import { type Copies, pathOf, type Writer, writersOf } from '../../node.ts';
import { forksSince } from '../callers/descriptors.ts';
import type { OpenFiles } from '../open-files.ts';
import type { Process } from '../callers/callers.ts';

export interface Closer {
  readonly process: Process | null;
  readonly owner: number;
}

export function noteWrite({ opener, copies }: Writer, owner: number): void {
  if (opener !== null) return;
  if (copies.sight === 'none-seen' || (copies.writtenBy ?? owner) !== owner) copies.sight = 'hidden';
  copies.writtenBy = owner;
}

/** `hasText`: there is something to save. Without that, most closes need no look at who else holds the file. */
export async function isLastClose(
  files: OpenFiles,
  writer: Writer,
  closer: Closer,
  hasText: boolean,
): Promise<boolean> {
  const { opener, copies } = writer;
  if (opener !== null) return hasText && !(await isSeenHeld(files, writer, holdersAround(opener, closer.process)));
  if (copies.sight === 'hidden') return false;
  const isLast = files.processes.namesCallers
    ? isClosedByItsWriter(copies, closer)
    : await isHeldByNone(files, writer, hasText);
  copies.onlyCopySince = null;
  if (isLast) copies.sight = 'none-seen';
  return isLast;
}

function holdersAround(opener: Process, closer: Process | null): number[] {
  const holders = closer === opener ? [opener] : [opener, closer, closer?.parent];
  return [...new Set(holders.flatMap((holder) => holder?.pid ?? []))];
}

/** For a driver that names no caller. */
async function isHeldByNone(files: OpenFiles, writer: Writer, hasText: boolean): Promise<boolean> {
  const { onlyCopySince } = writer.copies;
  // A descriptor that was never flushed is taken to have been copied by `fork` alone.
  if (hasText) return !(await isSeenHeld(files, writer, onlyCopySince === null ? null : forksSince(onlyCopySince)));
  // A shell closes a copy before anything is written, which is the chance to learn that it is out of sight.
  return files.processes.maySeeOnlySome && !writer.hasWritten && !(await isSeenHeld(files, writer, null));
}

/** All that is known of a caller in an outer pid namespace. Any other closer is a child that inherited a copy. */
function isClosedByItsWriter({ writtenBy }: Copies, { owner }: Closer): boolean {
  return writtenBy === null || writtenBy === UNKNOWN_OWNER || writtenBy === owner;
}

async function isSeenHeld(files: OpenFiles, writer: Writer, pids: readonly number[] | null): Promise<boolean> {
  const { opener, node } = writer;
  const others = writersOf(node).filter(
    (one) => one !== writer && (opener === null || pids?.includes(one.opener?.pid ?? 0)),
  );
  return (await files.descriptors.writing(pids, pathOf(node))) > others.length;
}
