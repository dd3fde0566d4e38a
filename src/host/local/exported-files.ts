/** The loose files that travel in an export, so that notes keep their images. The database never sees them. */
import * as fs from 'node:fs';
import { localFolders } from './local-folder.ts';
import { isLoosePath, type LoosePart } from '../../transfer/export/format.ts';
import { LooseFiles } from '../../editing/local/loose-files.ts';

const PART_BYTES = 48 * 1024;
/** Editors' backups, swap and lock files, and refused saves belong to their machine. */
const LEFTOVER = /(?:~|\.rejected|\.error|(?:^|\/)(?:#[^/]*#|\.#[^/]*|\.[^/]*\.sw[a-p]))$/;
const HIDDEN = /(?:^|\/)\./;
const SECRETS = /(?:^|\/)\.(?:env(?:\.[^/]*|rc)?|netrc|npmrc|pgpass|ssh|aws|gnupg)(?:\/|$)/;

export interface ExportedFiles {
  /** Where each lies on disk, by its path in the drive. Of two mounts with a file at one path, the first counts. */
  readonly taken: Map<string, string>;
  readonly left: Set<string>;
}

/** Hidden files are tools' settings, except in an imported folder: there they are part of what somebody brought. */
export function looseFilesToExport(home: string, storeId: string, importedFolders: readonly string[]): ExportedFiles {
  const isWanted = (path: string): boolean =>
    !HIDDEN.test(path) || (!SECRETS.test(path) && importedFolders.some((folder) => path.startsWith(`${folder}/`)));
  const files: ExportedFiles = { taken: new Map(), left: new Set() };
  for (const folder of localFolders(home, storeId)) {
    const loose = LooseFiles.of(folder);
    for (const listed of loose.all()) {
      const path = listed.replace(/\/$/, '');
      if (!isLoosePath(path) || LEFTOVER.test(path) || !isWanted(path)) files.left.add(path);
      else if (!files.taken.has(path)) files.taken.set(path, loose.onDisk(path));
    }
  }
  return files;
}

export async function* partsOf(files: ReadonlyMap<string, string>): AsyncGenerator<LoosePart> {
  for (const [path, onDisk] of files) {
    const stats = fs.lstatSync(onDisk, { throwIfNoEntry: false });
    if (stats === undefined) continue;
    const empty = { path, modifiedAt: Math.floor(stats.mtimeMs), bytes: Buffer.alloc(0) };
    const file = (stats.mode & 0o100) === 0 ? empty : ({ ...empty, kind: 'program' } as const);
    if (stats.isDirectory()) yield { ...empty, kind: 'folder' };
    else if (stats.isSymbolicLink()) yield { ...empty, kind: 'symlink', bytes: fs.readlinkSync(onDisk, 'buffer') };
    else if (stats.size === 0) yield file;
    else {
      // Only up to its present size: the export may be going into this very file.
      for await (const bytes of fs.createReadStream(onDisk, { highWaterMark: PART_BYTES, end: stats.size - 1 }))
        yield { ...file, bytes };
    }
  }
}
