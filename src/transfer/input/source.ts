import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { codeOf, Failure, invalid } from '../../model/failure.ts';

export interface InputStream {
  /** A path, or `-` for standard input. */
  readonly name: string;
  readonly bytes: AsyncIterable<Uint8Array>;
}

/** How messages name it. */
export function fileOf({ name }: InputStream): string {
  return name === '-' ? 'standard input' : name;
}

/** In lower case, and without a `.gz` behind it. */
export function extensionOf({ name }: InputStream): string {
  return /\.(\w+)$/.exec(name.toLowerCase().replace(/\.gz$/, ''))?.[1] ?? '';
}

/** Runs an import, and names the file in each failure that its content caused. */
export async function namingFileInFailures<T>(source: InputStream, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const isOfContent = error instanceof Failure && ['invalid', 'too-large'].includes(error.kind);
    throw isOfContent ? error.at({ file: fileOf(source) }) : error;
  }
}

/** At least so many of the first bytes, where there are that many, and the stream with them put back. */
export async function peek(source: InputStream, length: number): Promise<[start: Buffer, whole: InputStream]> {
  const chunks = source.bytes[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < length) {
    const { done, value } = await chunks.next();
    if (done) break;
    start = Buffer.concat([start, value]);
  }
  async function* bytes(): AsyncGenerator<Uint8Array> {
    if (start.length > 0) yield start;
    yield* { [Symbol.asyncIterator]: () => chunks };
  }
  return [start, { name: source.name, bytes: bytes() }];
}

/** The same stream, with gzip undone if it was used. */
export async function unpacked(given: InputStream): Promise<InputStream> {
  const [start, source] = await peek(given, 2);
  if (start[0] !== 0x1f || start[1] !== 0x8b) return source;
  async function* bytes(): AsyncGenerator<Uint8Array> {
    try {
      // The failure of either stream comes out of the last one.
      yield* pipeline(Readable.from(source.bytes), createGunzip({ chunkSize: 65_536 }), () => undefined);
    } catch (error) {
      if (!codeOf(error)?.startsWith('Z_')) throw error;
      throw invalid('the compressed file is cut short or damaged', 'Copy it again.', { file: fileOf(source) });
    }
  }
  return { name: source.name, bytes: bytes() };
}
