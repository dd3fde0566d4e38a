import * as fs from 'node:fs';
import { sep } from 'node:path';
import { basename, dirname, join } from 'node:path/posix';
import { promisify } from 'node:util';
import { codeOf, Failure } from '../../model/failure.ts';
import { secondsOf } from '../../model/file-time.ts';

export interface LooseEntry {
  readonly name: string;
  readonly stats: fs.Stats;
}

/** Hears of each change to the loose files that is made through this class. */
export interface LooseWatcher {
  written(path: string, isFolder: boolean): void;
  removed(path: string): void;
  moving(from: string, to: string, isFolder: boolean, move: () => void): void;
}

/** Marks a folder that is on disk only to hold loose files for a folder of the tree. It goes with the last of them. */
const SCAFFOLD = 0o1000;
/** The disks of macOS and Windows find a name in any case, and the former in either of Unicode's forms. */
const MAY_FOLD_NAMES = process.platform !== 'linux';
const { O_CREAT, O_EXCL, O_NOFOLLOW, O_RDWR, O_RDONLY, O_TRUNC } = fs.constants;

/** The files that fit no item: ordinary files in a folder that mirrors the mount. Paths are from the mount's root. */
export class LooseFiles {
  watcher: LooseWatcher | null = null;
  private readonly root: string;

  constructor(root: string) {
    this.root = root;
    fs.mkdirSync(root, { recursive: true, mode: 0o700 });
  }

  static of(localFolder: string): LooseFiles {
    return new LooseFiles(join(localFolder, 'loose'));
  }

  onDisk(path: string): string {
    return join(this.root, path);
  }

  /** Of exactly this name. Another spelling may be that of an entity, or the one that a file is to get. */
  stat(path: string): fs.Stats | undefined {
    try {
      const stats = fs.lstatSync(this.onDisk(path), { throwIfNoEntry: false });
      return stats === undefined || !MAY_FOLD_NAMES || this.isSpelledSo(path, stats) ? stats : undefined;
    } catch (error) {
      if (codeOf(error) === 'ENOTDIR' || codeOf(error) === 'ENAMETOOLONG') return undefined;
      throw error;
    }
  }

  list(folder: string): LooseEntry[] {
    if (!this.stat(folder)?.isDirectory()) return [];
    return fs
      .readdirSync(this.onDisk(folder))
      .map((name) => ({ name, stats: fs.lstatSync(join(this.root, folder, name)) }));
  }

  /** Every loose file, and every empty folder that was made on purpose. */
  *all(folder = ''): Generator<string> {
    for (const { name, stats } of this.list(folder)) {
      const path = join(folder, name);
      if (!stats.isDirectory()) yield path;
      else if (fs.readdirSync(this.onDisk(path)).length > 0) yield* this.all(path);
      else yield `${path}/`;
    }
  }

  /** At any depth. No entity's folder lies in a hidden one, such as `.git`, so those are left out. */
  *folders(folder = ''): Generator<string> {
    for (const { name, stats } of this.list(folder)) {
      if (!stats.isDirectory() || name.startsWith('.')) continue;
      yield join(folder, name);
      yield* this.folders(join(folder, name));
    }
  }

  create(path: string, mode: number): number {
    this.makeWay(path);
    const descriptor = fs.openSync(this.onDisk(path), O_RDWR | O_CREAT | O_EXCL, 0o600);
    fs.fchmodSync(descriptor, mode & 0o777);
    this.watcher?.written(path, false);
    return descriptor;
  }

  open(path: string, forWriting: boolean, truncate: boolean): number {
    return fs.openSync(this.onDisk(path), O_NOFOLLOW | (forWriting ? O_RDWR : O_RDONLY) | (truncate ? O_TRUNC : 0));
  }

  /** Replaces whatever is there. `durably` is for text that exists nowhere else. */
  write(path: string, bytes: Uint8Array, durably = false): void {
    // In some releases of Node 24, `rmSync` goes by what a symlink leads to.
    if (this.stat(path) !== undefined) fs.unlinkSync(this.onDisk(path));
    const descriptor = this.create(path, 0o644);
    try {
      fs.writeFileSync(descriptor, bytes);
      if (durably) fs.fsyncSync(descriptor);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  /** Returns when a file and its name would outlast a power cut. */
  async sync(path: string): Promise<void> {
    // Windows flushes no folder, and only a file that is open for writing.
    const isWindows = process.platform === 'win32';
    const paths = [...(this.stat(path)?.isFile() ? [path] : []), ...(isWindows ? [] : [dirname(path)])];
    // Opened at once, before anything can rename them.
    const descriptors = paths.flatMap((one) =>
      ((this.stat(one)?.mode ?? 0) & 0o400) === 0 ? [] : this.open(one, isWindows, false),
    );
    await Promise.all(descriptors.map((one) => promisify(fs.fsync)(one).finally(() => fs.closeSync(one))));
  }

  setTime(path: string, mtime: number): void {
    fs.utimesSync(this.onDisk(path), new Date(), secondsOf(mtime));
  }

  read(path: string): Buffer {
    return fs.readFileSync(this.onDisk(path));
  }

  readPart(path: string, offset: number, size: number): Buffer {
    const descriptor = this.open(path, false, false);
    try {
      return readFrom(descriptor, offset, size);
    } finally {
      fs.closeSync(descriptor);
    }
  }

  makeFolder(path: string, mode: number): void {
    this.makeWay(path);
    fs.mkdirSync(this.onDisk(path), { recursive: true });
    fs.chmodSync(this.onDisk(path), (mode & 0o777) | 0o700);
    this.watcher?.written(path, true);
  }

  /** The tree has this folder now, so here it is needed only while it holds something. */
  adoptFolder(path: string): void {
    if (((this.stat(path)?.mode ?? SCAFFOLD) & SCAFFOLD) !== 0) return;
    fs.chmodSync(this.onDisk(path), 0o755 | SCAFFOLD);
    this.prune(path);
  }

  symlink(path: string, target: string): void {
    this.makeWay(path);
    fs.symlinkSync(target, this.onDisk(path));
    this.watcher?.written(path, false);
  }

  rename(from: string, to: string): void {
    this.makeWay(to, from);
    const move = (): void => fs.renameSync(this.onDisk(from), this.onDisk(to));
    if (this.watcher === null) move();
    else this.watcher.moving(from, to, this.stat(from)?.isDirectory() === true, move);
    this.prune(dirname(from));
  }

  /** Where both folders hold a file of one name, the moved one stays where it was. */
  moveFolder(from: string, to: string): void {
    if (!this.stat(from)?.isDirectory()) return;
    if (this.list(to).length === 0 && this.stat(to)?.isDirectory() !== false) return this.rename(from, to);
    for (const { name, stats } of this.list(from)) {
      const [source, target] = [join(from, name), join(to, name)];
      if (stats.isDirectory() && this.stat(target)?.isDirectory()) this.moveFolder(source, target);
      else if (this.stat(target) === undefined) this.rename(source, target);
    }
  }

  /** Brings a file into the mount's sight, in the place of any other. */
  moveIn(source: string, path: string): void {
    this.makeWay(path);
    fs.renameSync(source, this.onDisk(path));
  }

  /** Moves a file out of the mount's sight. */
  moveOut(path: string, destination: string): void {
    fs.renameSync(this.onDisk(path), destination);
    this.watcher?.removed(path);
    this.prune(dirname(path));
  }

  /** A file, or an empty folder. */
  remove(path: string): void {
    const stats = this.stat(path);
    if (stats === undefined) return;
    (stats.isDirectory() ? fs.rmdirSync : fs.unlinkSync)(this.onDisk(path));
    this.watcher?.removed(path);
    this.prune(dirname(path));
  }

  removeAll(folder: string): void {
    fs.rmSync(this.onDisk(folder), { recursive: true, force: true });
    this.prune(dirname(folder));
  }

  private isSpelledSo(path: string, stats: fs.Stats): boolean {
    if (stats.isSymbolicLink()) return fs.readdirSync(this.onDisk(dirname(path))).includes(basename(path));
    const onDisk = fs.realpathSync.native(this.onDisk(path)).replaceAll(sep, '/');
    return onDisk.endsWith(join('/', path).replace(/\/$/, ''));
  }

  /** For a name that is about to be made, or to be given to what is now at `from`. */
  private makeWay(path: string, from?: string): void {
    this.scaffold(dirname(path));
    if (!MAY_FOLD_NAMES || this.stat(path) !== undefined) return;
    const numberOf = (one: string): bigint | undefined =>
      fs.lstatSync(this.onDisk(one), { bigint: true, throwIfNoEntry: false })?.ino;
    const taken = numberOf(path);
    if (taken === undefined || (from !== undefined && taken === numberOf(from))) return;
    const cause = `this machine’s disk does not tell ${basename(path)} from another name in its folder`;
    throw new Failure('exists', cause, 'Rename one of the two.');
  }

  private scaffold(folder: string): void {
    if (folder === '.' || this.stat(folder) !== undefined) return;
    this.makeWay(folder);
    fs.mkdirSync(this.onDisk(folder), 0o755 | SCAFFOLD);
    // Only on Linux does `mkdir` set that bit.
    if (process.platform !== 'linux') fs.chmodSync(this.onDisk(folder), 0o755 | SCAFFOLD);
  }

  private prune(folder: string): void {
    if (folder === '.' || ((this.stat(folder)?.mode ?? 0) & SCAFFOLD) === 0) return;
    try {
      fs.rmdirSync(this.onDisk(folder));
    } catch (error) {
      if (codeOf(error) === 'ENOTEMPTY') return;
      throw error;
    }
    this.prune(dirname(folder));
  }
}

export function isScaffold(stats: fs.Stats): boolean {
  return stats.isDirectory() && (stats.mode & SCAFFOLD) !== 0;
}

export function readFrom(descriptor: number, offset: number, size: number): Buffer {
  const bytes = Buffer.allocUnsafe(size);
  return bytes.subarray(0, fs.readSync(descriptor, bytes, 0, size, offset));
}
