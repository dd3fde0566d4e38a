import { createHash } from 'node:crypto';
import { attachedIn, isAttachment } from '../../model/attachment.ts';
import type { JsonMap } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import { damagedTables } from '../../store/connection/errors.ts';
import { Contents } from '../../repository/attachments/contents.ts';
import type { Chunk, Happening, Store } from '../../store/store.ts';
import { chunkLineOf, happeningOf, headerOf, lineOf, looseLineOf, type LoosePart } from './format.ts';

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
  let reached = 0;
  await store.tryOut(false);
  yield summed([headerOf(version)]);
  for await (const page of store.happenings(version)) {
    for await (const chunk of chunksOf(page)) yield summed([chunkLineOf(chunk)]);
    const lines = page.map(lineOf);
    for (const [at, line] of lines.entries()) reached = versionAfter(reached, page[at]!, line);
    yield summed(lines);
    onProgress?.(reached);
  }
  if (reached !== version) throw lacksVersion(reached + 1);
  for await (const part of loose) yield summed([looseLineOf(part)]);
  yield `${JSON.stringify({ end: { sha256: hash.digest('hex') } })}\n`;
}

/** Reads a line as `import` will, since a backup that cannot be restored is worse than one that fails. */
function versionAfter(reached: number, { kind, version }: Happening, line: JsonMap): number {
  if (version !== (kind === 'transaction' ? reached + 1 : reached)) throw lacksVersion(reached + 1);
  if (attempt(() => happeningOf(line, reached)) instanceof Failure)
    throw damagedTables(`version ${version} has a row that could not be imported again`);
  return version;
}

function lacksVersion(version: number): Failure {
  return damagedTables(`its log lacks version ${version}`);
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
