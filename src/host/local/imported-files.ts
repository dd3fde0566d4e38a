/** The loose files that an import brings. */
import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { localFolders, makeStagingFolder } from './local-folder.ts';
import { codeOf, Failure } from '../../model/failure.ts';
import { secondsOf } from '../../model/file-time.ts';
import type { LoosePart } from '../../transfer/export/format.ts';
import { shownPath } from '../../transfer/folder/walk.ts';
import { LooseFiles } from '../../editing/local/loose-files.ts';
import { withhold } from '../../editing/sharing/withheld.ts';
import { readState, writeState } from '../../editing/local/state-file.ts';

const FOLDER_MODE = 0o755;

/** One mount's loose files, and the stamp that each had when an import put it there. */
interface Destination {
  readonly folder: string;
  readonly loose: LooseFiles;
  readonly stampsFile: string;
  readonly stamps: Map<string, string>;
}

/**
 * Holds loose files out of sight until their import is committed. All reading and copying, which may fail, comes
 * before the commit, and renames come after it.
 */
export class ImportedFiles {
  readonly #home: string;
  readonly #store: { readonly id: string };
  /** Where each file waits, by its path in the drive. */
  readonly #files = new Map<string, string>();
  readonly #folders = new Set<string>();
  readonly #warnings: string[] = [];
  #present: Destination[] | undefined;
  #stagingFolder: string | undefined;

  constructor(home: string, store: { readonly id: string }) {
    this.#home = home;
    this.#store = store;
  }

  addPart({ path, kind, modifiedAt, bytes }: LoosePart): void {
    if (kind === 'folder') return void this.#folders.add(path);
    const known = this.#files.get(path);
    const held = known ?? this.#hold(path);
    if (kind === 'symlink') fs.symlinkSync(bytes, held);
    else {
      const { O_APPEND, O_CREAT, O_NOFOLLOW, O_WRONLY } = fs.constants;
      const file = fs.openSync(held, O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW, kind === 'program' ? 0o755 : 0o644);
      try {
        fs.writeFileSync(file, bytes);
      } finally {
        fs.closeSync(file);
      }
    }
    fs.lutimesSync(held, secondsOf(modifiedAt), secondsOf(modifiedAt));
  }

  /** A file, a symlink or a whole folder. */
  addCopy(source: string, path: string, barred: ReadonlyMap<string, string>): void {
    try {
      const stats = fs.lstatSync(source);
      if (stats.isDirectory() && !barred.has(source)) {
        this.#folders.add(path);
        for (const name of fs.readdirSync(source)) this.addCopy(join(source, name), posix.join(path, name), barred);
      } else if (stats.isFile() || stats.isSymbolicLink()) {
        this.#present ??= this.#destinations();
        if (!this.#present.every((there) => hasHad(there, path, stats))) copy(source, this.#hold(path));
      }
    } catch (error) {
      const code = codeOf(error);
      if (error instanceof Failure || code === undefined) throw error;
      const remedy = `Make it readable, make room in ${this.#home}, or move it away. Nothing was imported.`;
      throw new Failure('setup', `cannot copy ${shownPath([source])} (${code})`, remedy);
    }
  }

  /** Shows the files in every mount, and gives warnings. `isEntity` paths are cleared of files that would hide them. */
  place(isEntity: (path: string) => boolean = () => false): string[] {
    const destinations = this.#destinations();
    for (const there of destinations) {
      const { loose, stamps } = there;
      if (this.#files.size + this.#folders.size > 0) withhold(there.folder, [...this.#files.keys(), ...this.#folders]);
      for (const path of [...loose.all()].filter(isEntity)) this.#setAside(loose, path);
      for (const path of this.#folders) {
        this.#clearFolder(loose, path);
        loose.makeFolder(path, FOLDER_MODE);
      }
      for (const [path, held] of this.#files) this.#placeFile(there, path, held, there === destinations.at(-1));
      if (this.#files.size > 0) writeState(there.stampsFile, { stamps: [...stamps] });
    }
    return this.#warnings;
  }

  /** The untouched copies that an earlier import left would hide these attachments. */
  dropCopiesOf(paths: readonly string[]): void {
    for (const { loose, stamps } of this.#destinations())
      for (const path of paths) {
        const stats = stamps.has(path) ? loose.stat(path) : undefined;
        if (stats !== undefined && stampOf(stats) === stamps.get(path)) loose.remove(path);
      }
  }

  close(): void {
    if (this.#stagingFolder !== undefined) fs.rmSync(this.#stagingFolder, { recursive: true, force: true });
  }

  /** Loose files have no history, so only an untouched copy from an earlier import is replaced. */
  #placeFile(there: Destination, path: string, held: string, isLastUse: boolean): void {
    const { loose, stamps } = there;
    const stats = fs.lstatSync(held);
    this.#clearFolder(loose, posix.dirname(path));
    if (hasHad(there, path, stats)) return;
    const old = loose.stat(path);
    if (old !== undefined && ![stamps.get(path), stampOf(stats)].includes(stampOf(old))) this.#setAside(loose, path);
    if (!isLastUse) copy(held, `${held}.copy`);
    loose.moveIn(isLastUse ? held : `${held}.copy`, path);
    stamps.set(path, stampOf(stats));
  }

  /** Nothing is written through a symlink. */
  #clearFolder(loose: LooseFiles, folder: string): void {
    if (folder === '.') return;
    this.#clearFolder(loose, posix.dirname(folder));
    if (loose.stat(folder)?.isDirectory() === false) this.#setAside(loose, folder);
  }

  #setAside(loose: LooseFiles, path: string): void {
    let aside = `${path}~`;
    while (loose.stat(aside) !== undefined) aside += '~';
    loose.rename(path, aside);
    this.#warnings.push(`the loose file ${shownPath([path])} was in the way, and is now ${shownPath([aside])}`);
  }

  #hold(path: string): string {
    this.#stagingFolder ??= makeStagingFolder(this.#home);
    const held = join(this.#stagingFolder, String(this.#files.size));
    this.#files.set(path, held);
    return held;
  }

  #destinations(): Destination[] {
    return localFolders(this.#home, this.#store.id).map((folder) => {
      const stampsFile = join(folder, 'imported.json');
      const stamps = new Map(readState<{ stamps: [string, string][] }>(stampsFile)?.stamps);
      return { folder, loose: LooseFiles.of(folder), stampsFile, stamps };
    });
  }
}

/** This very file was imported before, so whatever is at its path now is left alone. */
function hasHad({ loose, stamps }: Destination, path: string, stats: fs.Stats): boolean {
  return stamps.get(path) === stampOf(stats) && loose.stat(path) !== undefined;
}

function stampOf({ size, mtimeMs }: fs.Stats): string {
  return `${size} ${Math.floor(mtimeMs)}`;
}

function copy(source: string, to: string): void {
  const stats = fs.lstatSync(source);
  if (stats.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source, 'buffer'), to);
  else fs.copyFileSync(source, to, fs.constants.COPYFILE_FICLONE);
  fs.lutimesSync(to, stats.atime, secondsOf(stats.mtimeMs));
}
