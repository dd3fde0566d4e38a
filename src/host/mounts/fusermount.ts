import { execFile } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Failure } from '../../model/failure.ts';

const SYSTEM_FOLDERS = ['/usr/bin', '/bin', '/usr/local/bin'];

/** The program through which any user mounts and unmounts. */
export function findFusermount(): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...SYSTEM_FOLDERS];
  const found = ['fusermount3', 'fusermount']
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(isProgram);
  if (found !== undefined) return found;
  throw new Failure(
    'setup',
    'fusermount3 is not installed',
    'Install the fuse3 package (Debian: sudo apt-get install fuse3).',
  );
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** `lazy` takes the mount out of the tree even while it is in use. Returns the complaint, or null. */
export function fusermount(mountPoint: string, how: 'plain' | 'lazy'): Promise<string | null> {
  return complaintOf(findFusermount(), [how === 'lazy' ? '-uz' : '-u', '--', mountPoint]);
}

export function complaintOf(program: string, args: readonly string[]): Promise<string | null> {
  return new Promise((resolve) => {
    execFile(program, args, { cwd: '/', timeout: 15_000, env: { ...process.env, LC_ALL: 'C' } }, (error, _, stderr) =>
      resolve(error === null ? null : (stderr.trim() || error.message).split('\n')[0]!),
    );
  });
}
