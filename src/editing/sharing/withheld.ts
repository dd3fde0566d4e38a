/**
 * The loose files that were promised to stay on this machine: those that were there before the repository shared
 * anything, or before its patterns changed, and those that an import put here. Only `entityfs share` releases them.
 */
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { type Sharing, sharingBy } from '../../navigation/attachments/sharing.ts';
import type { LooseFiles } from '../local/loose-files.ts';
import { readState, writeState } from '../local/state-file.ts';
import { folderOf, isBelow } from '../paths.ts';

/** A path with a slash at its end stands for all below it too. */
interface Kept {
  readonly patterns?: readonly string[];
  readonly paths: readonly string[];
}

const OWN = 'own.json';

/** For another process than the mount, which finds these before its next upload. */
export function withhold(localFolder: string, paths: readonly string[]): void {
  mkdirSync(join(localFolder, 'withheld'), { recursive: true, mode: 0o700 });
  writeState(join(localFolder, 'withheld', `${randomUUID()}.json`), { paths });
}

export class Withheld {
  readonly #folder: string;
  readonly #loose: LooseFiles;
  readonly #paths = new Set<string>();
  /** Those under which the other loose files were written; undefined while nothing is shared. */
  #patterns: readonly string[] | undefined;

  constructor(localFolder: string, loose: LooseFiles) {
    this.#folder = join(localFolder, 'withheld');
    this.#loose = loose;
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    const kept = readState<Kept>(join(this.#folder, OWN));
    this.#patterns = kept?.patterns;
    for (const path of kept?.paths ?? []) if (loose.stat(path.replace(/\/$/, ''))) this.#paths.add(path);
  }

  /** Withholds all that was local under the last patterns, if they are other ones now. */
  follow(sharing: Sharing | null): void {
    if (JSON.stringify(sharing?.patterns) === JSON.stringify(this.#patterns)) return;
    if (sharing !== null) this.#withholdIn('', this.#patterns && sharingBy(this.#patterns), sharing);
    this.#patterns = sharing?.patterns;
    this.#keep();
  }

  takeInImports(): void {
    for (const name of readdirSync(this.#folder).filter((one) => one.endsWith('.json') && one !== OWN)) {
      for (const path of readState<Kept>(join(this.#folder, name))?.paths ?? []) this.#paths.add(path);
      this.#keep();
      rmSync(join(this.#folder, name));
    }
  }

  covers(path: string): boolean {
    if (this.#paths.has(path)) return true;
    for (let above = path; above !== '' && this.#paths.size > 0; above = folderOf(above))
      if (this.#paths.has(`${above}/`)) return true;
    return false;
  }

  /** A file's old name stays withheld too, since an editor moves a file aside to write it anew. */
  moving(from: string, to: string, isFolder: boolean, move: () => void): void {
    const below = isFolder ? [...this.#paths].filter((path) => path === from || isBelow(path, from)) : [];
    const isInWithheld = isFolder ? this.covers(`${from}/.`) : this.covers(from);
    const added = [
      ...below.map((path) => to + path.slice(from.length)),
      ...(isInWithheld ? [isFolder ? `${to}/` : to] : []),
    ];
    for (const path of added) this.#paths.add(path);
    if (added.length > 0) this.#keep();
    move();
    for (const path of below) this.#paths.delete(path);
    if (below.length > 0) this.#keep();
  }

  release(): void {
    this.takeInImports();
    this.#paths.clear();
    this.#keep();
  }

  #withholdIn(folder: string, before: Sharing | undefined, now: Sharing): void {
    for (const { name, stats } of this.#loose.list(folder)) {
      const [path, isFolder] = [join(folder, name), stats.isDirectory()];
      const wasLocal = before?.isLocal(path, isFolder) ?? true;
      // Such a folder can be large, as node_modules is. What goes into the trash later is no older for that.
      const isWhole = isFolder && wasLocal && now.isLocal(path, true) && !/^\.trash(?:-\d+)?$/i.test(name);
      if (wasLocal) this.#paths.add(isWhole ? `${path}/` : path);
      if (isFolder && !isWhole) this.#withholdIn(path, before, now);
    }
  }

  #keep(): void {
    writeState(join(this.#folder, OWN), { patterns: this.#patterns, paths: [...this.#paths] });
  }
}
