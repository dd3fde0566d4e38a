import { createHash } from 'node:crypto';
import type { TextWrite } from '../../model/change.ts';
import { isMap, type JsonMap } from '../../model/entity.ts';
import { Failure, invalid, isFailure, within } from '../../model/failure.ts';
import type { Chunk, Happening, Store } from '../../store/store.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from '../import-run.ts';
import { type Outcome, Replay } from '../replay.ts';
import { namingFileInFailures, type InputStream } from '../input/source.ts';
import { linesOf } from '../input/text-stream.ts';
import { checkHeader, chunkIn, damaged, happeningOf, type LoosePart, loosePartOf } from './format.ts';

const PART_LINES = 5000;
const PART_LENGTH = 8 * 1024 * 1024;

export interface RestoreOptions extends ImportOptions {
  /** Called before the export is known to be whole. */
  onLoose?(part: LoosePart): void;
}

/** Restores an export into an empty repository, with its versions, ids, authors, times and saved text. */
export function restoreExport(store: Store, source: InputStream, options: RestoreOptions = {}): Promise<ImportSummary> {
  return namingFileInFailures(source, () => runImport(store, options, (run) => restore(run, source, options)));
}

async function restore(run: ImportRun, source: InputStream, options: RestoreOptions): Promise<void> {
  const replay = new Replay(run, 'an export');
  let refusal: { readonly error: unknown } | undefined;
  for await (const { part, chunks } of partsOf(source, options)) {
    if (refusal !== undefined) continue;
    // Damage may upset the database in any way. The checksum at the end then tells the true cause.
    refusal = await writePart(part, chunks, replay, run).then(
      () => undefined,
      (error: unknown) => {
        if (isFailure(error, 'outage')) throw error;
        return { error };
      },
    );
    run.progress(part.length);
  }
  if (refusal !== undefined) throw refusal.error;
}

/** Throws at the end, at the latest, unless the export is whole. */
async function* partsOf(
  source: InputStream,
  { onLoose }: RestoreOptions,
): AsyncGenerator<{ part: Happening[]; chunks: Chunk[] }> {
  const hash = createHash('sha256');
  let [part, chunks]: [Happening[], Chunk[]] = [[], []];
  let [line, version, length] = [0, 0, 0];
  let stage: 'header' | 'body' | 'ended' = 'header';
  /** A last line that cannot be read is a cut, and one with others behind it is damage. */
  let unreadable: Failure | undefined;

  const read = (text: string): void => {
    if (unreadable !== undefined) throw unreadable;
    const written = mapIn(text);

    if (stage === 'ended') throw damaged('it goes on after its end');
    if (written === undefined) unreadable = damaged('this line is not JSON').at({ line });
    else if (stage === 'header') {
      checkHeader(written);
      stage = 'body';
    } else if (isMap(written.end)) {
      if (written.end.sha256 !== hash.digest('hex')) throw damaged('its checksum does not match');
      stage = 'ended';
      return;
    } else if (isMap(written.chunk)) {
      chunks.push(chunkIn(written.chunk));
    } else if (isMap(written.loose)) {
      const loose = loosePartOf(written.loose);
      onLoose?.(loose);
    } else {
      const happening = happeningOf(written, version);
      part.push(happening);
      version = happening.version;
    }
    hash.update(`${text}\n`);
    length += text.length;
  };

  for await (const lines of linesOf(source.bytes)) {
    for (const text of lines) {
      line += 1;
      if (text !== '') within({ line }, () => read(text));
    }
    if (part.length < PART_LINES && length < PART_LENGTH) continue;
    yield { part, chunks };
    [part, chunks, length] = [[], [], 0];
  }
  if ((stage as string) !== 'ended') {
    throw invalid('the export is cut short: its last line is missing', damaged('').remedy);
  }
  yield { part, chunks };
}

function mapIn(text: string): JsonMap | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isMap(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

async function writePart(
  part: readonly Happening[],
  chunks: readonly Chunk[],
  replay: Replay,
  run: ImportRun,
): Promise<void> {
  if (chunks.length > 0) await run.batch.putChunks(chunks);
  await replay.load(part.flatMap(recordsNamed));
  let outcomes: Outcome[] = [];
  let texts: TextWrite[] = [];
  const flush = async (): Promise<void> => {
    if (outcomes.length + texts.length > 0) await replay.write(outcomes, texts);
    [outcomes, texts] = [[], []];
  };
  for (const happening of part) {
    if (happening.kind === 'transaction') {
      await flush();
      await replay.begin(happening);
    } else if (happening.kind === 'text') texts.push(happening);
    else if (happening.kind === 'deletion') outcomes.push({ ...happening, state: null });
    else outcomes.push({ space: happening.entity.space, uid: happening.entity.uid, state: happening.entity });
  }
  await flush();
}

function recordsNamed(happening: Happening): string[] {
  if (happening.kind === 'deletion') return [happening.uid];
  if (happening.kind !== 'state') return [];
  const { uid, key } = happening.entity;
  return key === null ? [uid] : [uid, key];
}
