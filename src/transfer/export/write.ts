import { createHash } from 'node:crypto';
import { attachedIn, isAttachment } from '../../model/attachment.ts';
import type { JsonMap } from '../../model/entity.ts';
import { Contents } from '../../repository/attachments/contents.ts';
import type { Chunk, Happening, Store } from '../../store/store.ts';
import { chunkLineOf, headerOf, lineOf, looseLineOf, type LoosePart } from './format.ts';

/** What a terminal would obey, or an editor take for a line end, and JSON leaves as it is. */
const UNSAFE = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

export interface ExportOptions {
  readonly loose?: AsyncIterable<LoosePart> | Iterable<LoosePart>;
  onProgress?(versionsDone: number): void;
}

/** The repository up to one version, whatever is committed meanwhile, as pieces of text. */
export async function* exportText(
  store: Store,
  version: number,
  { loose = [], onProgress }: ExportOptions = {},
): AsyncGenerator<string> {
  const hash = createHash('sha256');
  const summed = (lines: readonly JsonMap[]): string => {
    const text = lines
      .map((line) => `${JSON.stringify(line)}\n`)
      .join('')
      .replace(UNSAFE, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`);
    hash.update(text);
    return text;
  };
  const chunksOf = newChunks(store);
  yield summed([headerOf(version)]);
  for await (const page of store.happenings(version)) {
    for await (const chunk of chunksOf(page)) yield summed([chunkLineOf(chunk)]);
    yield summed(page.map(lineOf));
    onProgress?.(page.at(-1)!.version);
  }
  for await (const part of loose) yield summed([looseLineOf(part)]);
  yield `${JSON.stringify({ end: { sha256: hash.digest('hex') } })}\n`;
}

/** Gives the chunks that some happenings name, each only the first time. */
function newChunks(store: Store): (page: readonly Happening[]) => AsyncGenerator<Chunk> {
  const [contents, given] = [new Contents(store), new Set<string>()];
  return async function* (page) {
    for (const happening of page) {
      const is = happening.kind === 'state' && isAttachment(happening.entity) ? attachedIn(happening.entity) : null;
      for (const digest of is?.kind === 'file' ? await contents.digestsOf(is) : []) {
        if (!given.has(digest)) yield { digest, bytes: await store.chunk(digest) };
        given.add(digest);
      }
    }
  };
}
