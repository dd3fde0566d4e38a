import { Failure } from '../../model/failure.ts';
import { MAX_FILE_BYTES, tooLarge } from '../../model/limits.ts';

/** The text of one file. Reading stops at the limit. */
export async function readText(from: AsyncIterable<Buffer>): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of from) {
    size += part.length;
    if (size > MAX_FILE_BYTES) throw tooLarge();
    parts.push(part);
  }
  return Buffer.concat(parts);
}

export function readStandardInput(): Promise<Buffer> {
  if (process.stdin.isTTY)
    throw new Failure('usage', 'the text must come on standard input', 'Pipe it in, or add `< FILE`.');
  return readText(process.stdin);
}
