import { statfs, writeFile } from 'node:fs/promises';
import { Failure } from '../../model/failure.ts';
import { inTime } from '../../vfs/in-time.ts';
import { complaintOf, fusermount } from './fusermount.ts';
import { rowAt, type TableRow } from './mount-table.ts';
import { isRunning } from '../processes.ts';
import { recordOf } from './registry.ts';
import { quoted } from '../shell-words.ts';
import { codeOf } from '../../model/failure.ts';

const PROBE_MS = 2000;

/** Whether a mount has lost its process. Without a record it asks by statfs, which the kernel never answers itself. */
export async function isDead(row: TableRow): Promise<boolean> {
  const record = recordOf(row);
  if (record !== undefined) return !isRunning(record.identity);
  return (
    (await inTime(
      statfs(row.mountPoint).then(() => null, codeOf),
      PROBE_MS,
    )) === 'ENOTCONN'
  );
}

export function staleMount({ mountPoint }: TableRow): Failure {
  const remedy = `Mount it again as before, or run: entityfs unmount ${quoted(mountPoint)}`;
  return new Failure('setup', `${mountPoint} is a stale mount: the process that served it is gone`, remedy);
}

export async function clearDeadMount(row: TableRow): Promise<void> {
  await abortConnection(row);
  const stillThere = (): boolean => rowAt(row.mountPoint)?.device === row.device;
  const complaint = stillThere() ? await fusermount(row.mountPoint, 'lazy') : null;
  if (complaint !== null && stillThere()) {
    const remedy = `Run: sudo umount --lazy ${quoted(row.mountPoint)}`;
    throw new Failure('setup', `the stale mount at ${row.mountPoint} cannot be cleared: ${complaint}`, remedy);
  }
}

/**
 * A killed server lingers if one of its threads was invalidating a name: the thread waits for a lock that a caller
 * holds, and the caller for an answer. Aborting frees both. It fails where there is nothing to abort.
 */
async function abortConnection(row: TableRow): Promise<void> {
  try {
    await writeFile(`/sys/fs/fuse/connections/${row.device.split(':')[1]}/abort`, '1', { flag: 'r+' });
  } catch {
    if (process.getuid!() === 0) await complaintOf('umount', ['--force', '--no-canonicalize', '--', row.mountPoint]);
  }
}
