import * as fs from 'node:fs';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { SourceText } from '../../model/change.ts';
import type { Failure } from '../../model/failure.ts';
import { Conflict } from '../../model/merge/merge.ts';
import { currentItem } from '../../navigation/files/files.ts';
import { asWritten, type Base } from '../../repository/change/base.ts';
import type { Feed } from '../../repository/feed.ts';
import type { Clock } from '../clock.ts';
import type { Front, Target } from '../front.ts';
import { isBelow, nameOf } from '../paths.ts';
import type { Text } from '../saves/text.ts';
import { digestOf } from './digest.ts';
import { explainLeftOut, explainRefusal, explainSave, LEFT_OUT, pathBeside } from './error-file.ts';
import { LooseFiles } from './loose-files.ts';
import { readState, writeState } from './state-file.ts';

/** What is kept on disk of a refusal, beside its two loose files. */
interface RefusalRecord {
  readonly path: string;
  readonly cause: string;
  readonly clashes: readonly string[];
  readonly base: { item: string; owner: string; form: string; draft: SourceText } | null;
}

interface Parts {
  readonly feed: Feed;
  readonly front: Front;
  readonly loose: LooseFiles;
  readonly clock: Clock;
  readonly log: Logger;
}

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;

/** Where a mount with this local folder keeps a record of each refusal. */
export function refusalsFolder(localFolder: string): string {
  return join(localFolder, 'refusals');
}

/** For another process than the mount: why a path's last save was refused, while its files still say so. */
export function refusalAt(localFolder: string, path: string): string | undefined {
  const record = readState<RefusalRecord>(recordIn(refusalsFolder(localFolder), path));
  return record !== null && hasFiles(LooseFiles.of(localFolder), path) ? record.cause : undefined;
}

function recordIn(folder: string, path: string): string {
  return join(folder, `${digestOf(path)}.json`);
}

function hasFiles(loose: LooseFiles, path: string): boolean {
  return (['.rejected', '.error'] as const).some((ending) => loose.stat(pathBeside(path, ending)));
}

/** Many tools ignore a failed `close`, so a refused text stays beside its file, with the cause. */
export class Rejections {
  readonly #parts: Parts;
  readonly #records: string;
  readonly #archive: string;
  /** Bases that could not be written down, because the database was away. */
  readonly #unkeptBases = new LRUCache<string, Base>({ max: 10_000 });

  constructor(parts: Parts, localFolder: string) {
    this.#parts = parts;
    this.#records = refusalsFolder(localFolder);
    this.#archive = join(localFolder, 'rejected');
    for (const folder of [this.#records, this.#archive]) fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    for (const { path } of this.#all()) {
      const isOld = fs.statSync(this.#recordOf(path)).mtimeMs < parts.clock.now() - KEPT_MS;
      if (isOld && !this.#hasFiles(path)) fs.rmSync(this.#recordOf(path));
    }
    this.#pruneArchive();
  }

  has(path: string): boolean {
    return fs.existsSync(this.#recordOf(path));
  }

  /** Whether the loose file at a path has a twin among the rejected texts, so that it can go. */
  holds(path: string): boolean {
    const [{ loose }, rejected] = [this.#parts, pathBeside(path, '.rejected')];
    return [path, rejected].every((one) => loose.stat(one)?.isFile()) && loose.read(rejected).equals(loose.read(path));
  }

  /** Those whose files the user has not removed. */
  list(): { path: string; cause: string }[] {
    const standing = Array.from(this.#all(), ({ path, cause }) => ({ path, cause }));
    return standing.filter(({ path }) => this.#hasFiles(path)).toSorted((a, b) => (a.path < b.path ? -1 : 1));
  }

  /** Returns the failure, for the caller to throw. */
  async keep(
    path: string,
    { bytes, win }: Pick<Text, 'bytes' | 'win'>,
    failure: Failure,
    base?: Base,
  ): Promise<Failure> {
    const clashes = [...(win ?? []), ...(failure instanceof Conflict ? failure.clashes : [])];
    // In an outage only a base that is at hand can be kept.
    const isAtHand =
      failure.kind !== 'outage' || base?.kind !== 'rendering' || this.#parts.feed.repository.renderings.hasData(base);
    await this.#keep({ path, cause: failure.describe(), clashes }, bytes, explainSave(path, failure), base, isAtHand);
    return failure;
  }

  /** For a save that went through in part. `present` is the file after it, with the bytes `shown`. */
  keepLeftOut(path: string, bytes: Buffer, shown: Buffer | null, present: Base | undefined): Promise<void> {
    return this.#keep({ path, cause: LEFT_OUT, clashes: [] }, bytes, explainLeftOut(path, bytes, shown), present, true);
  }

  async #keep(
    record: Omit<RefusalRecord, 'base'>,
    bytes: Buffer,
    explanation: string,
    base: Base | undefined,
    isAtHand: boolean,
  ): Promise<void> {
    const { loose, feed } = this.#parts;
    const rejected = pathBeside(record.path, '.rejected');
    if (loose.stat(rejected)?.size !== bytes.length || !loose.read(rejected).equals(bytes)) {
      this.#putAway(rejected);
      this.#show(rejected, bytes);
    }
    const written = base && isAtHand ? await asWritten(feed.repository.renderings, base).catch(() => null) : null;
    const kept = written && {
      item: written.address.place.item.id,
      owner: written.address.owner,
      form: written.form.fingerprint,
      draft: written.sourceText,
    };
    this.#record({ ...record, base: kept }, explanation);
    if (written === null) this.#unkeptBases.set(record.path, base);
  }

  /** For a removal or a new folder that could not be committed: there is no text to keep. */
  explain(path: string, failure: Failure, what: 'removed' | 'made'): void {
    this.#record({ path, cause: failure.describe(), clashes: [], base: null }, explainRefusal(path, failure, what));
  }

  clear(path: string): void {
    if (!this.has(path)) return;
    this.#unkeptBases.delete(path);
    this.#putAway(pathBeside(path, '.rejected'));
    this.#putAway(pathBeside(path, '.error'));
    fs.rmSync(this.#recordOf(path));
  }

  /** A folder that is renamed takes its rejected files along, and so their bases. */
  moveFolder(from: string, to: string): void {
    for (const record of this.#all()) {
      if (!isBelow(record.path, from)) continue;
      const path = to + record.path.slice(from.length);
      writeState(this.#recordOf(path), { ...record, path });
      fs.rmSync(this.#recordOf(record.path));
      this.#unkeptBases.set(path, this.#unkeptBases.get(record.path)).delete(record.path);
    }
  }

  /** What makes a rejected text, moved over its file, the same save again, now winning the conflicts reported. */
  async retryOf(target: Target): Promise<Pick<Text, 'start' | 'isStartCertain' | 'win'> | null> {
    const record = readState<RefusalRecord>(this.#recordOf(target.path));
    if (record === null) return null;
    const [{ base }, win] = [record, new Set(record.clashes)];
    const place = [target.file?.address.place, ...(await target.places())].find((one) => one?.item.id === base?.item);
    const form = place && currentItem(this.#parts.feed.tree, place)?.form;
    if (base === null || !place || form?.fingerprint !== base.form) {
      const start = this.#unkeptBases.get(target.path) ?? null;
      return { start, isStartCertain: start !== null, win };
    }
    const [address, bytes] = [{ place, owner: base.owner }, Buffer.from(base.draft.text)];
    return { start: { kind: 'written', address, form, sourceText: base.draft, bytes }, isStartCertain: true, win };
  }

  /** One that a crash cut short is passed over: the rejected text itself was made durable before it. */
  *#all(): Generator<RefusalRecord> {
    for (const name of fs.readdirSync(this.#records)) {
      const record = name.endsWith('.json') ? readState<RefusalRecord>(join(this.#records, name)) : null;
      if (record !== null) yield record;
    }
  }

  #hasFiles(path: string): boolean {
    return hasFiles(this.#parts.loose, path);
  }

  #record(record: RefusalRecord, explanation: string): void {
    const { path } = record;
    this.#parts.log.warn({ path }, 'refused; the .error file beside it says why');
    this.#show(pathBeside(path, '.error'), Buffer.from(explanation));
    writeState(this.#recordOf(path), record);
    this.#unkeptBases.delete(path);
  }

  #show(path: string, bytes: Buffer): void {
    const { loose, front } = this.#parts;
    const isNew = loose.stat(path) === undefined;
    loose.write(path, bytes, true);
    front.tell(isNew ? 'created' : 'modified', path, 'file');
  }

  #putAway(path: string): void {
    const { loose, front } = this.#parts;
    if (loose.stat(path) === undefined) return;
    if (path.endsWith('.error')) {
      loose.remove(path);
    } else {
      loose.moveOut(path, join(fs.mkdtempSync(join(this.#archive, `${this.#stamp(0)}-`)), nameOf(path)));
      this.#pruneArchive();
    }
    front.tell('deleted', path, 'file');
  }

  #pruneArchive(): void {
    const oldest = this.#stamp(KEPT_MS);
    for (const name of fs.readdirSync(this.#archive))
      if (name < oldest) fs.rmSync(join(this.#archive, name), { recursive: true });
  }

  #stamp(msAgo: number): string {
    return new Date(this.#parts.clock.now() - msAgo).toISOString().replaceAll(':', '-');
  }

  #recordOf(path: string): string {
    return recordIn(this.#records, path);
  }
}
