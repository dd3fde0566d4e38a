import { execFile } from 'node:child_process';
import { accessSync, constants } from 'node:fs';
import { delimiter, join } from 'node:path';
import { Failure } from '../../model/failure.ts';

const SYSTEM_FOLDERS = ['/usr/bin', '/bin', '/usr/local/bin'];

/** The program through which any user mounts and unmounts. */
export function findFusermount(): string {
  const found = findProgram('fusermount3') ?? findProgram('fusermount');
  if (found !== undefined) return found;
  throw new Failure(
    'setup',
    'fusermount3 is not installed',
    'Install the fuse3 package (Debian: sudo apt-get install fuse3).',
  );
}

/** libfuse 2 knows the program only by its older name. Root mounts without it. */
export function checkPortableFusermount(): void {
  if (process.getuid?.() === 0 || findProgram('fusermount') !== undefined) return;
  const remedy = `Run: sudo ln -s ${findFusermount()} /usr/local/bin/fusermount`;
  throw new Failure('setup', 'the portable driver needs fusermount under that very name', remedy);
}

function findProgram(name: string): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...SYSTEM_FOLDERS];
  return folders.map((folder) => join(folder, name)).find(isProgram);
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
