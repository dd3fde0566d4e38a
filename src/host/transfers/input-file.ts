import { open } from 'node:fs/promises';
import { Failure } from '../../model/failure.ts';
import type { InputStream } from '../../transfer/input/source.ts';

export interface Input extends InputStream {
  /** The share of it that was read so far, where its size is known. */
  shareRead(): number | undefined;
}

export async function openInput(name: string): Promise<Input> {
  if (name === '-') return { name, bytes: process.stdin, shareRead: () => undefined };
  const file = await open(name).catch(({ code }: NodeJS.ErrnoException) => {
    if (code === 'ENOENT') throw new Failure('not-found', `there is no file ${name}`, 'Check its path.');
    throw new Failure('setup', `cannot read ${name} (${code})`, 'Give a file that you may read.');
  });
  const { size } = await file.stat();
  const bytes = file.createReadStream();
  return { name, bytes, shareRead: () => (size > 0 ? bytes.bytesRead / size : undefined) };
}
