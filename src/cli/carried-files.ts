/** The loose files that travel in an export, so that notes keep their images. The database never sees them. */
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { localFolders } from '../host/local-folder.ts';
import { isCarried, type LoosePart } from '../transfer/export/format.ts';
import { LooseFiles } from '../vfs/loose.ts';

const PART_BYTES = 48 * 1024;

function looseFilesOf(home: string, storeId: string): LooseFiles[] {
  return localFolders(home, storeId).map((folder) => new LooseFiles(join(folder, 'loose')));
}

/** Where each lies on disk, by its path in the drive. Of two mounts with a file at one path, the first counts. */
export function carriedFiles(home: string, storeId: string): Map<string, string> {
  const found = new Map<string, string>();
  for (const loose of looseFilesOf(home, storeId)) {
    for (const path of loose.all()) {
      if (isCarried(path) && !found.has(path) && loose.stat(path)?.isFile()) found.set(path, loose.onDisk(path));
    }
  }
  return found;
}

export async function* partsOf(files: ReadonlyMap<string, string>): AsyncGenerator<LoosePart> {
  for (const [path, onDisk] of files) {
    const stats = fs.statSync(onDisk, { throwIfNoEntry: false });
    if (stats === undefined) continue;
    const file = { path, modifiedAt: Math.floor(stats.mtimeMs) };
    if (stats.size === 0) yield { ...file, bytes: Buffer.alloc(0) };
    else {
      // Only up to its present size: the export may be going into this very file.
      for await (const bytes of fs.createReadStream(onDisk, { highWaterMark: PART_BYTES, end: stats.size - 1 }))
        yield { ...file, bytes };
    }
  }
}

/** Keeps the files of an export out of sight until it is committed. */
export class Arrivals {
  readonly #home: string;
  readonly #storeId: string;
  readonly #files = new Map<string, { readonly held: string; readonly modifiedAt: number }>();
  #folder: string | undefined;

  constructor(home: string, storeId: string) {
    this.#home = home;
    this.#storeId = storeId;
  }

  add({ path, modifiedAt, bytes }: LoosePart): void {
    this.#folder ??= fs.mkdtempSync(join(localFolders(this.#home, this.#storeId)[0]!, 'importing-'));
    const held = this.#files.get(path)?.held ?? join(this.#folder, String(this.#files.size));
    this.#files.set(path, { held, modifiedAt });
    fs.appendFileSync(held, bytes);
  }

  /** Gives the paths at which something was in the way. */
  place(): string[] {
    const blocked = new Set<string>();
    for (const loose of this.#files.size > 0 ? looseFilesOf(this.#home, this.#storeId) : []) {
      const isOpen = (folder: string): boolean =>
        folder === '.' || (isOpen(dirname(folder)) && loose.stat(folder)?.isDirectory() !== false);
      for (const [path, { held, modifiedAt }] of this.#files) {
        if (!isOpen(dirname(path)) || loose.stat(path) !== undefined) {
          blocked.add(path);
          continue;
        }
        fs.copyFileSync(held, `${held}.copy`, fs.constants.COPYFILE_FICLONE);
        fs.utimesSync(`${held}.copy`, modifiedAt / 1000, modifiedAt / 1000);
        loose.moveIn(`${held}.copy`, path);
      }
    }
    return [...blocked];
  }

  close(): void {
    if (this.#folder !== undefined) fs.rmSync(this.#folder, { recursive: true, force: true });
  }
}
