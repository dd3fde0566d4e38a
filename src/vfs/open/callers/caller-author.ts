import { closeSync, fstatSync, openSync, readFileSync } from 'node:fs';
import { UNKNOWN_CALLER } from '../../filesystem.ts';

const VARIABLE = /(?:^|\0)ENTITYFS_AUTHOR=([^\0]+)/;

/**
 * The ENTITYFS_AUTHOR that a caller was started with, if it is this user's. It is read anew at each call, since `exec`
 * keeps the id and changes the environment. Never call it in answer to a `close`: that can come from within `exec`, which
 * holds a lock that the reading would wait for.
 */
export function authorOf(caller: number): string | undefined {
  if (caller === UNKNOWN_CALLER) return undefined;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(`/proc/${caller}/environ`, 'r');
    const author = VARIABLE.exec(readFileSync(descriptor, 'utf8'))?.[1];
    return author !== undefined && fstatSync(descriptor).uid === process.getuid!() ? author : undefined;
  } catch {
    return undefined; // It has ended, or is another user's.
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
