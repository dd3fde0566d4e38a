/**
 * Replays changes as calls on the mount, because inotify tells only of calls. It is a process of its own, since the
 * serving process must never touch its mount. The vfs knows it by its id, and lets none of its calls change anything.
 */
import * as fs from 'node:fs';
import type { Replay } from './echo.ts';

const { O_CREAT, O_EXCL, O_NOFOLLOW, O_WRONLY } = fs.constants;
const FUSE_MAGIC = 0x65735546;

function replay({ event, path, kind }: Replay): void {
  if (event === 'deleted') return kind === 'folder' ? fs.rmdirSync(path) : fs.unlinkSync(path);
  if (kind === 'folder') return event === 'created' ? fs.mkdirSync(path) : fs.utimesSync(path, new Date(), new Date());
  const descriptor = fs.openSync(path, O_WRONLY | O_NOFOLLOW | (event === 'created' ? O_CREAT | O_EXCL : 0));
  try {
    fs.ftruncateSync(descriptor, 0);
  } finally {
    fs.closeSync(descriptor);
  }
}

// Its working folder is the mount. Were that unmounted meanwhile, paths could otherwise reach the folder beneath it.
process.on('message', ({ mountPoint, replays }: { mountPoint: string; replays: readonly Replay[] }) => {
  try {
    process.chdir(mountPoint);
    if (fs.statfsSync('.').type === FUSE_MAGIC) {
      for (const one of replays) {
        try {
          replay(one);
        } catch {
          // The name has changed again, and that change has its own replay.
        }
      }
    }
  } catch {
    // The mount is gone.
  }
  process.chdir('/');
  process.send?.('done');
});
