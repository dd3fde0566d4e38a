/** What this front keeps below an entity's folder follows it when a commit moves it, also one made while unmounted. */
import { join } from 'node:path';
import { folderPathsOf, laterPathOf, withMovedFolders } from '../../navigation/paths/folder-moves.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Step } from '../../repository/feed.ts';
import type { Context } from '../context.ts';
import { readState, writeState } from '../local/state-file.ts';
import { isBelow } from '../paths.ts';
import { COPY_WAIT_MS } from './life.ts';

type Move = { readonly from: string; readonly to: string };

export class MovedFolders {
  readonly #context: Context;
  /** Holds the version whose paths the loose files lie at. */
  readonly #file: string;
  /** The paths that a `rename` here is carrying by itself. */
  readonly #renaming = new Set<string>();

  constructor(context: Context, localFolder: string) {
    this.#context = context;
    this.#file = join(localFolder, 'folders.json');
  }

  /** Before the front answers any call. */
  async catchUp(): Promise<void> {
    const { tree, repository } = this.#context.feed;
    const kept = readState<{ version: number; time: number }>(this.#file);
    const hasFolders = this.#context.loose.list('').some(({ stats }) => stats.isDirectory());
    const before =
      hasFolders && kept !== null && kept.version < tree.version ? await repository.at(kept.version) : null;
    if (before !== null && before.head.time === kept?.time)
      this.#carry(await this.#movesOf(before, tree, [...this.#context.loose.folders()]), true);
    this.#keep(tree);
  }

  /** Runs a `rename` of a folder. */
  async leaving<T>(paths: readonly string[], rename: () => Promise<T>): Promise<T> {
    await this.#context.moving.until;
    for (const path of paths) this.#renaming.add(path);
    try {
      return await rename();
    } finally {
      for (const path of paths) this.#renaming.delete(path);
    }
  }

  noteStep({ before, after, advance }: Step): void {
    const { moving, loose, log } = this.#context;
    const { changes, isRewound, isPurged } = advance;
    const moved = changes === null || before.config !== after.config ? null : withMovedFolders(after, changes);
    if (isRewound && !isPurged) return this.#keep(after);
    if (moved?.length === 0) return;
    const renaming = [...this.#renaming];
    const isOthers = (from: string): boolean => !renaming.some((path) => path === from || isBelow(from, path));
    const done: Promise<void> = (moving.until ?? Promise.resolve())
      .then(async () => {
        const paths = moved === null ? [...loose.folders()] : await folderPathsOf(before, moved);
        this.#follow(await this.#movesOf(before, after, paths.filter(isOthers)), before.version);
        this.#keep(after);
      })
      .catch((error: unknown) => log.warn({ err: error }, 'cannot tell where folders have gone'))
      .finally(() => void (moving.until === done && (moving.until = null)));
    moving.until = done;
  }

  #follow(moves: readonly Move[], version: number): void {
    const { front, clock, names, log } = this.#context;
    // A save here that moved its own folder leaves an old name in it, and its editor still has files to clear away.
    const isSavedAway = ({ from }: Move): boolean => names.isSavedBelow(from, version);
    const [later, now] = [moves.filter(isSavedAway), moves.filter((move) => !isSavedAway(move))];
    this.#carry(now, true);
    front.carryFolders(now);
    if (later.length === 0) return;
    clock.after(COPY_WAIT_MS, () => {
      try {
        this.#carry(later, false);
        front.looseFilesMoved();
      } catch (error) {
        log.warn({ err: error }, 'cannot carry loose files to their folder');
      }
    });
  }

  /** The deepest first, so that each is still where it was. One that only goes with its parent is not among them. */
  async #movesOf(before: Tree, after: Tree, paths: readonly string[]): Promise<Move[]> {
    const moves: Move[] = [];
    for (const from of paths.toSorted()) {
      const above = moves.findLast((move) => isBelow(from, move.from));
      const to = await laterPathOf(before, after, from);
      if (to !== null && to !== (above ? above.to + from.slice(above.from.length) : from)) moves.push({ from, to });
    }
    return moves.toReversed();
  }

  /** By way of a name of their own, since one folder may take the name that another leaves. */
  #carry(moves: readonly Move[], isWhole: boolean): void {
    const { loose, rejections, names, bases } = this.#context;
    const carry = ({ from, to }: Move): void => {
      loose.moveFolder(from, to);
      rejections.moveFolder(from, to);
      if (isWhole) for (const table of [names, bases]) table.moveFolder(from, to);
    };
    const aside = (at: number): string => `.moving-${at}`;
    moves.forEach(({ from }, at) => carry({ from, to: aside(at) }));
    const outerFirst = [...moves.entries()].toSorted(([, a], [, b]) => a.to.length - b.to.length);
    for (const [at, { from, to }] of outerFirst) {
      carry({ from: aside(at), to });
      loose.moveFolder(aside(at), from); // What found its name taken.
    }
  }

  #keep({ head: { version, time } }: Tree): void {
    writeState(this.#file, { version, time });
  }
}
