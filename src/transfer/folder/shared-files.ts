/** The files of an imported folder that are no entities: attachments where the repository shares them, and else loose. */
import { isUtf8 } from 'node:buffer';
import { lstat, readdir } from 'node:fs/promises';
import { join, posix } from 'node:path';
import type { Attached, AttachmentName } from '../../model/attachment.ts';
import { codeOf, Failure, isFailure } from '../../model/failure.ts';
import { pagesOf } from '../../model/pages.ts';
import { holdersIn } from '../../navigation/attachments/find.ts';
import type { Sharing } from '../../navigation/attachments/sharing.ts';
import { hasSameContent } from '../../repository/attachments/attach.ts';
import { ContentWriter } from '../../repository/attachments/contents.ts';
import { AttachmentStage } from '../../repository/attachments/stage.ts';
import type { ChunkSink } from '../../store/store.ts';
import { attachedFromDisk } from '../attachment-files.ts';
import type { ImportRun } from '../import-run.ts';
import type { Report } from './report.ts';
import { shownPath, type SourceFolder, unreadable } from './walk.ts';

const PART = 2000;

export class SharedFiles {
  readonly #source: SourceFolder;
  readonly #into: string;
  readonly #sharing: Sharing | null;
  readonly #keepLoose: (path: string) => void;
  /** By path from the top folder; null until its content is stored. */
  readonly #shared = new Map<string, Attached | null>();
  readonly #local: string[] = [];

  constructor(source: SourceFolder, into: string, sharing: Sharing | null, keepLoose: (path: string) => void) {
    this.#source = source;
    this.#into = into;
    this.#sharing = sharing;
    this.#keepLoose = keepLoose;
  }

  /** From the root of the drive. */
  get paths(): string[] {
    return Array.from(this.#shared.keys(), (path) => posix.join(this.#into, path));
  }

  /** A file, a symlink or a whole folder. */
  async add(path: string): Promise<void> {
    const onDisk = join(this.#source.top, path);
    const stats = await lstat(onDisk).catch((error: unknown) => Promise.reject(unreadable(onDisk, error)));
    if (this.#source.barred.has(onDisk) || !(stats.isFile() || stats.isDirectory() || stats.isSymbolicLink())) return;
    if (this.#sharing?.isLocal(posix.join(this.#into, path), stats.isDirectory()) !== false) {
      this.#local.push(path);
      return this.#keepLoose(path);
    }
    this.#shared.set(path, null);
    const names = stats.isDirectory() ? await readdir(onDisk, 'buffer') : [];
    for (const name of names.filter((one) => isUtf8(one))) await this.add(posix.join(path, name.toString()));
  }

  async storeContents(sink: ChunkSink): Promise<void> {
    const writer = new ContentWriter(sink);
    for (const [path, known] of this.#shared) {
      const onDisk = join(this.#source.top, path);
      try {
        if (known === null) this.#shared.set(path, await attachedFromDisk(writer, onDisk, await lstat(onDisk)));
      } catch (error) {
        if (isFailure(error, 'too-large')) throw error.at({ file: shownPath([path]) });
        throw error instanceof Failure || codeOf(error) === undefined ? error : unreadable(onDisk, error);
      }
    }
    await writer.finish();
  }

  /** After the folders have been written. An attachment that is newer than its original was edited in the drive, and stays. */
  async write(run: ImportRun, report: Report): Promise<void> {
    for (const path of this.#local) report.loose.add(shownPath([path]));
    const [all, nameAt] = [[...this.#shared], holdersIn(run.tree).nameAt];
    for (const page of pagesOf(all, PART)) {
      const part: { path: string; at: AttachmentName; is: Attached }[] = [];
      for (const [path, is] of page)
        part.push({ path: shownPath([path]), at: await nameAt(posix.join(this.#into, path)), is: is! });
      const stage = new AttachmentStage(run.tree);
      await stage.load(part.map(({ at }) => at));
      for (const { path, at, is } of part) {
        const there = stage.get(at)?.is;
        if (is.kind !== 'folder') report.shared.add(path);
        if (there !== undefined && hasSameContent(there, is)) continue;
        if (there !== undefined && timeOf(there) > timeOf(is)) report.edited.add(path);
        else {
          if (there !== undefined) report.replaced.add(path);
          stage.set(at, is);
        }
      }
      await run.write((await stage.plan()).writes);
    }
  }
}

/** A folder is never replaced, since it may hold work. */
function timeOf(is: Attached): number {
  return is.kind === 'folder' ? Infinity : is.mtime;
}
