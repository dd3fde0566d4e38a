/**
 * Replays changes as calls on the mount, because inotify tells only of calls. It is a process of its own, since the
 * serving process must never touch its mount. The vfs knows it by its id, and lets none of its calls change anything.
 */
import * as fs from 'node:fs';
import type { Batch, Replay } from './batch.ts';

const { O_CREAT, O_EXCL, O_NOFOLLOW, O_WRONLY } = fs.constants;

function replay({ event, path, kind }: Replay): void {
  if (event === 'deleted') return kind === 'folder' ? fs.rmdirSync(path) : fs.unlinkSync(path);
  if (kind === 'folder') return event === 'created' ? fs.mkdirSync(path) : fs.utimesSync(path, new Date(), new Date());
  const descriptor = fs.openSync(path, O_WRONLY | O_NOFOLLOW | (event === 'created' ? O_CREAT | O_EXCL : 0));
  try {
    // Not a truncation: during one the kernel ignores every size that it is told, and so cuts others' reads short.
    fs.writeSync(descriptor, '\n');
  } finally {
    fs.closeSync(descriptor);
  }
}

function replayAll({ mountPoint, token, replays }: Batch): void {
  // After a lazy unmount the place holds a plain folder or another drive, where these calls would do what they say. As
  // the working folder, it stays the one that was checked.
  process.chdir(mountPoint);
  fs.lstatSync(token);
  for (const one of replays) {
    try {
      replay(one);
    } catch {
      // The name has changed again, and that change has its own replay.
    }
  }
}

process.on('message', (batch: Batch) => {
  try {
    replayAll(batch);
  } catch {
    // The mount is gone.
  }
  process.chdir('/');
  if (process.connected) process.send?.('done');
});
