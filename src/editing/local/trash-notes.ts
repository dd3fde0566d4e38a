import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { folderOf, isInTrash } from '../paths.ts';
import { digestOf } from './digest.ts';
import type { LooseFiles } from './loose-files.ts';
import { readState, writeState } from './state-file.ts';

/** What is kept of a folder that went to the trash. */
export interface Receipt {
  readonly from: string;
  readonly uids: readonly string[];
  /** The digest of each copy, by its path in the folder. */
  readonly copies: Readonly<Record<string, string>>;
}

const KEPT_MS = 30 * 24 * 60 * 60 * 1000;

/** Which entities the files and folders in the trash were. A file need not carry a key, so it is known by its bytes. */
export class TrashNotes {
  readonly #folder: string;

  constructor(localFolder: string) {
    this.#folder = join(localFolder, 'trashed');
    mkdirSync(this.#folder, { recursive: true });
  }

  noteFile(bytes: Buffer, uid: string): void {
    writeFileSync(this.#noteOf(bytes), uid);
  }

  entityOf(bytes: Buffer): string | undefined {
    const note = this.#noteOf(bytes);
    return existsSync(note) ? readFileSync(note, 'utf8') : undefined;
  }

  forgetFile(bytes: Buffer): void {
    rmSync(this.#noteOf(bytes), { force: true });
  }

  noteFolder(path: string, receipt: Receipt): void {
    writeState(this.#receiptOf(path), receipt);
  }

  receipt(path: string): Receipt | null {
    return readState<Receipt>(this.#receiptOf(path));
  }

  forgetFolder(path: string): void {
    rmSync(this.#receiptOf(path), { force: true });
  }

  /** Drops the old notes whose file or folder has left the trash. */
  prune(loose: LooseFiles, now: number): void {
    const notes = readdirSync(this.#folder).map((name) => join(this.#folder, name));
    const unused = new Set(notes.filter((note) => statSync(note).mtimeMs < now - KEPT_MS));
    for (const path of unused.size === 0 ? [] : loose.all()) {
      if (!isInTrash(path)) continue;
      const stats = loose.stat(path);
      if (stats?.isFile() && stats.size <= MAX_FILE_BYTES) unused.delete(this.#noteOf(loose.read(path)));
      for (let above = folderOf(path); above !== ''; above = folderOf(above)) unused.delete(this.#receiptOf(above));
    }
    for (const note of unused) rmSync(note, { force: true });
  }

  #noteOf(bytes: Buffer): string {
    return join(this.#folder, digestOf(bytes));
  }

  #receiptOf(path: string): string {
    return join(this.#folder, `${digestOf(path)}.json`);
  }
}
