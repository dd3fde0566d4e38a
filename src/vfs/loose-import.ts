import * as fs from 'node:fs';
import { join } from 'node:path';
import type { ImportedFolder } from '../transfer/folder/import-folder.ts';
import { LooseFiles } from './loose.ts';

/** Copies the files of an imported folder that are no entities to where a mount keeps its loose files. */
export class LooseImport {
  readonly #loose: LooseFiles;
  /** Out of the mount's sight, so that a file arrives whole. */
  readonly #partial: string;
  readonly #barred: ReadonlyMap<string, string>;
  readonly #warn: (warning: string) => void;

  constructor(localFolder: string, barred: ReadonlyMap<string, string>, warn: (warning: string) => void) {
    this.#loose = new LooseFiles(join(localFolder, 'loose'));
    this.#partial = join(localFolder, `importing-${process.pid}`);
    this.#barred = barred;
    this.#warn = warn;
  }

  copy({ source, pathInMount, entities, loose }: ImportedFolder): void {
    const names = pathInMount.split('/');
    for (const at of names.keys()) this.#uncover(join(...names.slice(0, at + 1)));
    if (this.#loose.stat(pathInMount) !== undefined)
      for (const name of entities) this.#uncover(join(pathInMount, name));
    for (const name of loose) this.#copy(join(source, name), join(pathInMount, name));
  }

  #copy(source: string, path: string): void {
    try {
      const stats = fs.lstatSync(source);
      if (stats.isDirectory()) this.#copyFolder(source, path, stats);
      else if (stats.isFile() || stats.isSymbolicLink()) this.#copyFile(source, path, stats);
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === undefined) throw error;
      fs.rmSync(this.#partial, { force: true });
      this.#warn(`${source} was not copied (${code})`);
    }
  }

  #copyFolder(source: string, path: string, stats: fs.Stats): void {
    if (this.#barred.has(source)) return;
    this.#uncover(path);
    this.#loose.makeFolder(path, stats.mode);
    for (const name of fs.readdirSync(source)) this.#copy(join(source, name), join(path, name));
  }

  /** A copy that was changed in the drive since, and the original was not, stays. */
  #copyFile(source: string, path: string, stats: fs.Stats): void {
    const there = this.#loose.stat(path);
    if (there?.isFile() && stats.isFile() && there.ctimeMs > stats.ctimeMs && there.mtimeMs + 1 > stats.mtimeMs) return;
    if (there?.isDirectory()) this.#setAside(path);
    if (stats.isSymbolicLink()) fs.symlinkSync(fs.readlinkSync(source, 'buffer'), this.#partial);
    else fs.copyFileSync(source, this.#partial, fs.constants.COPYFILE_FICLONE);
    fs.lutimesSync(this.#partial, stats.atimeMs / 1000, stats.mtimeMs / 1000);
    this.#loose.moveIn(this.#partial, path);
  }

  /** A loose file would hide the entity or the folder that has its name now. */
  #uncover(path: string): void {
    if (this.#loose.stat(path)?.isDirectory() === false) this.#setAside(path);
  }

  #setAside(path: string): void {
    let aside = `${path}~`;
    while (this.#loose.stat(aside) !== undefined) aside += '~';
    this.#loose.rename(path, aside);
    this.#warn(`the loose file ${path} was in the way, and is now ${aside}`);
  }
}
