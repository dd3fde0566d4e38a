import { Failure } from '../../model/failure.ts';
import { ask, CONTROL_DEADLINE_MS, UPLOAD_DEADLINE_MS } from './control.ts';
import { clearDeadMount, isDead } from './dead-mounts.ts';
import { fusermount } from './fusermount.ts';
import { rowAt, rowHolding, type TableRow } from './mount-table.ts';
import { privateDatabasePid } from '../database/private-database.ts';
import { holdersOf, isRunning } from '../processes.ts';
import { recordOf, unregister } from './registry.ts';
import { settle } from './settle.ts';
import { quoted } from '../shell-words.ts';
import { eventually } from '../waiting.ts';

/** Long enough for a call that is just passing through the mount. */
const BUSY_WAIT_MS = 500;
const MAX_HOLDERS_NAMED = 10;

/** Finishes pending work, unmounts, and returns once the serving process is gone. */
export async function unmount(mountPoint: string, warn: (line: string) => void): Promise<void> {
  const row = rowHolding(mountPoint);
  if (row?.mountPoint !== mountPoint) {
    const remedy = row ? `Run: entityfs unmount ${quoted(row.mountPoint)}` : '`entityfs status` lists the mounts.';
    throw new Failure('not-found', `${mountPoint} is not the mount point of an entityfs drive`, remedy);
  }
  const record = recordOf(row);
  if (await isDead(row)) {
    await clearDeadMount(row);
    if (record !== undefined) unregister(record);
    return;
  }

  const databaseIsDown = record?.privateDatabase && privateDatabasePid(record.home) === null;
  if (record !== undefined && !databaseIsDown) await settle([record], warn);
  const isAnswering =
    record !== undefined &&
    (await ask(record, 'connection', BUSY_WAIT_MS * 4).then(
      () => true,
      () => false,
    ));
  // A mount of an earlier release does not know the request, and has nothing to send.
  const waiting = isAnswering ? await ask(record, 'upload', UPLOAD_DEADLINE_MS).catch(() => 0) : 0;
  await detach(row);
  if (waiting > 0) warn('Some files could not be shared yet. They are safe here, and go with the next mount.');
  if (record === undefined) return;
  // It may have noticed by itself and be gone already.
  await ask(record, 'stop').catch(() => null);
  if (!(await eventually(() => !isRunning(record.identity), 3 * CONTROL_DEADLINE_MS))) {
    warn(`The process that served it (pid ${record.pid}) is still closing; see ${record.log}`);
  }
}

async function detach({ mountPoint, device }: TableRow): Promise<void> {
  let complaint = '';
  async function detached(): Promise<boolean> {
    complaint = (await fusermount(mountPoint, 'plain')) ?? '';
    return complaint === '' || rowAt(mountPoint)?.device !== device;
  }
  if (await eventually(detached, BUSY_WAIT_MS)) return;
  if (!complaint.includes('busy')) {
    throw new Failure(
      'setup',
      `cannot unmount ${mountPoint}: ${complaint}`,
      'Run the command as the user who mounted it.',
    );
  }
  const holders = holdersOf(mountPoint).map(({ pid, name }) => `${name} (pid ${pid})`);
  const more = holders.length > MAX_HOLDERS_NAMED ? ` and ${holders.length - MAX_HOLDERS_NAMED} more` : '';
  const who = holders.slice(0, MAX_HOLDERS_NAMED).join(', ') || "another user's process, or a mount below it";
  throw new Failure(
    'would-block',
    `${mountPoint} is busy: it is held by ${who}${more}`,
    'Close those files or leave the folder, then unmount again.',
  );
}
