import { createWriteStream, rmSync } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { Readable, type Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { Failure } from '../../model/failure.ts';

const ENDINGS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

const CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'its folder does not exist',
  ENOTDIR: 'its folder does not exist',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
  EROFS: 'its folder is read-only',
  ENOSPC: 'the disk is full',
};

/** Writes a file durably, and compressed if its name ends in `.gz`. An older one stays until the new one is whole. */
export async function writeWhole(path: string, text: AsyncIterable<string>): Promise<void> {
  const writeTo = (sink: Writable): Promise<void> => {
    const pieces = Readable.from(text, { highWaterMark: 1 });
    return path.endsWith('.gz') ? pipeline(pieces, createGzip(), sink) : pipeline(pieces, sink);
  };
  try {
    const old = await stat(path).catch(() => undefined);
    if (old === undefined) await replace(path, 0o666, writeTo);
    else if (old.isFile()) await replace(await realpath(path), old.mode, writeTo);
    else await writeTo(createWriteStream(path));
  } catch (error) {
    const { code = '', syscall } = error as NodeJS.ErrnoException;
    if (syscall === undefined) throw error;
    throw new Failure('setup', `cannot write ${path}: ${CAUSES[code] ?? code}`, 'Name a file that you may write.');
  }
}

async function replace(path: string, mode: number, writeTo: (sink: Writable) => Promise<void>): Promise<void> {
  const partial = join(dirname(path), `.entityfs-export-${process.pid}.part`);
  const abandon = (signal: NodeJS.Signals): void => {
    rmSync(partial, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of ENDINGS) process.once(signal, abandon);
  try {
    await writeTo(createWriteStream(partial, { flags: 'wx', mode, flush: true }));
    await rename(partial, path);
    // Windows flushes no folder.
    if (process.platform === 'win32') return;
    const folder = await open(dirname(path));
    await folder.sync().finally(() => folder.close());
  } finally {
    for (const signal of ENDINGS) process.off(signal, abandon);
    await rm(partial, { force: true }).catch(() => undefined);
  }
}
