/**
 * The loose files that were promised to stay on this machine: those that were there before the repository shared
 * anything, or before its patterns changed, and those that an import put here. Only `entityfs share` releases them.
 */
import { randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { join, posix } from 'node:path';
import { type Sharing, sharingBy } from '../../navigation/attachments/sharing.ts';
import type { Clock } from '../clock.ts';
import type { LooseFiles } from '../local/loose-files.ts';
import { readState, writeState } from '../local/state-file.ts';
import { folderOf, isBelow, isInTrash } from '../paths.ts';

/** A path with a slash at its end stands for all below it too. */
interface Kept {
  readonly patterns?: readonly string[];
  readonly paths: readonly string[];
}

const OWN = 'own.json';
/** An editor removes a file, or moves it aside, to write it anew. So its name stays withheld for this long. */
const COMES_BACK_MS = 10_000;

/** For another process than the mount, which finds these before its next upload. */
export function withhold(localFolder: string, paths: readonly string[]): void {
  mkdirSync(join(localFolder, 'withheld'), { recursive: true, mode: 0o700 });
  writeState(join(localFolder, 'withheld', `${randomUUID()}.json`), { paths });
}

export class Withheld {
  readonly #folder: string;
  readonly #loose: LooseFiles;
  readonly #paths = new Set<string>();
  /** The names whose files have gone, and when. */
  readonly #goneAt = new Map<string, number>();
  readonly #clock: Clock;
  /** Those under which the other loose files were written; undefined while nothing is shared. */
  #patterns: readonly string[] | undefined;

  constructor(localFolder: string, loose: LooseFiles, clock: Clock) {
    this.#clock = clock;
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

  /** Whether this very name is withheld, and not only a folder above it. */
  has(path: string): boolean {
    if ((this.#goneAt.get(path) ?? Infinity) < this.#clock.now() - COMES_BACK_MS) this.forget(path);
    return this.#paths.has(path);
  }

  noteGone(path: string): void {
    if (this.#paths.has(path)) this.#goneAt.set(path, this.#clock.now());
  }

  noteWritten(path: string): void {
    if (this.has(path)) this.#goneAt.delete(path);
  }

  forget(path: string): void {
    this.#goneAt.delete(path);
    if (this.#paths.delete(path)) this.#keep();
  }

  /** For a folder that is about to be moved, or copied in place of that. */
  extend(from: string, to: string): string[] {
    const below = [...this.#paths].filter((path) => path === from || isBelow(path, from));
    for (const path of below) this.#paths.add(to + path.slice(from.length));
    if (this.covers(`${from}/.`)) this.#paths.add(`${to}/`);
    if (below.length > 0 || this.#paths.has(`${to}/`)) this.#keep();
    return below;
  }

  covers(path: string): boolean {
    if (this.has(path)) return true;
    for (let above = path; above !== '' && this.#paths.size > 0; above = folderOf(above))
      if (this.#paths.has(`${above}/`)) return true;
    return false;
  }

  moving(from: string, to: string, isFolder: boolean, move: () => void): void {
    const left = isFolder ? this.extend(from, to) : [];
    if (!isFolder && this.covers(from)) {
      this.#paths.add(to);
      this.#goneAt.delete(to);
      this.#keep();
    }
    move();
    for (const path of left) this.#paths.delete(path);
    if (left.length > 0) this.#keep();
  }

  release(): void {
    this.takeInImports();
    this.#paths.clear();
    this.#keep();
  }

  #withholdIn(folder: string, before: Sharing | undefined, now: Sharing): void {
    for (const { name, stats } of this.#loose.list(folder)) {
      const [path, isFolder] = [posix.join(folder, name), stats.isDirectory()];
      const wasLocal = before?.isLocal(path, isFolder) ?? true;
      // Such a folder can be large, as node_modules is. What goes into the trash later is no older for that.
      const isWhole = isFolder && wasLocal && now.isLocal(path, true) && !isInTrash(`${name}/`);
      if (wasLocal) this.#paths.add(isWhole ? `${path}/` : path);
      if (isFolder && !isWhole) this.#withholdIn(path, before, now);
    }
  }

  #keep(): void {
    writeState(join(this.#folder, OWN), { patterns: this.#patterns, paths: [...this.#paths] });
  }
}
