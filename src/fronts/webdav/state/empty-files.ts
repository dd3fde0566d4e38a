/**
 * Finder and Explorer announce a file by an empty PUT or a LOCK, and send its bytes later. Until then it is only a name,
 * kept on this machine, and shown for as long as nothing in the drive has it.
 */
import { join } from 'node:path';
import { LooseFiles } from '../../../editing/local/loose-files.ts';
import { folderOf } from '../../../editing/paths.ts';

export class EmptyFiles {
  readonly #files: LooseFiles;

  constructor(localFolder: string) {
    this.#files = new LooseFiles(join(localFolder, 'empty'));
  }

  /** Undefined where there is none. */
  timeOf(path: string): number | undefined {
    const stats = this.#files.stat(path);
    return stats?.isFile() ? stats.mtimeMs : undefined;
  }

  namesIn(folder: string): string[] {
    return this.#files.list(folder).flatMap(({ name, stats }) => (stats.isFile() ? name : []));
  }

  all(): string[] {
    return [...this.#files.all()].filter((path) => !path.endsWith('/'));
  }

  add(path: string): void {
    this.#makeWay(path);
    this.#files.write(path, new Uint8Array());
  }

  moveFolder(from: string, to: string): void {
    if (this.#files.stat(from) === undefined) return;
    this.#makeWay(to);
    this.#files.moveFolder(from, to);
  }

  removeAt(path: string): void {
    if (this.#files.stat(path) !== undefined) this.#files.removeAll(path);
  }

  /** Since they were made, a teammate may have given a name to a folder, or taken a folder away. */
  #makeWay(path: string): void {
    for (let above = folderOf(path); above !== ''; above = folderOf(above))
      if (this.timeOf(above) !== undefined) this.removeAt(above);
    this.removeAt(path);
  }
}

export function emptyFileWarnings(localFolder: string): string[] {
  return new EmptyFiles(localFolder)
    .all()
    .map((path) => `${path} is empty, and on this machine only until it is written to`);
}
