/** A file in an editor: the text that is being typed, and the version that it started from. */
import { basename, dirname } from 'node:path/posix';
import { looseText } from '../../document/syntax/encoding.ts';
import { unixLines } from '../../document/syntax/lines.ts';
import { Failure } from '../../model/failure.ts';
import { addressOf, currentItem, type FileAddress } from '../../navigation/files/files.ts';
import type { FileItem } from '../../navigation/items/item.ts';
import { fitsIn } from '../../navigation/paths/fit.ts';
import { walk } from '../../navigation/paths/walk.ts';
import { ownPaths } from '../../navigation/symlinks/targets.ts';
import type { Tree } from '../../navigation/tree.ts';
import { asWritten, type Written } from '../change/base.ts';
import type { Intent } from '../change/intent.ts';
import { saveOf } from '../change/paths.ts';
import { folderAt } from '../read/folders.ts';
import type { Repository } from '../repository.ts';
import { type Known, nothingKnown } from './known.ts';

/** An open file at one moment. */
export interface Standing {
  readonly repository: Repository;
  readonly tree: Tree;
  /** Where it was opened; for the name of a linked folder, where that led. */
  readonly path: string;
  /** As the editor has it, line ends included. */
  readonly typed: string;
  /** Null for a file that fits no item: it is saved as it is. */
  readonly item: FileItem | null;
  /** Undefined for a file that is no entity's yet. */
  readonly base: Base | undefined;
  /** The file's text in the tree. Undefined where it is gone, or has never been there. */
  readonly present: string | undefined;
  readonly known: Known;
}

interface Base {
  readonly written: Written;
  readonly text: string;
  /** The version at which the editor had it. */
  readonly seen: number;
}

/** A reload is known by its text, so the texts since the last look are kept: typing may follow at once. */
const TEXTS_KEPT = 8;

/** Editors differ in what they make of line ends, a BOM and the end of the last line. */
export function isSameText(a: string, b: string | undefined): boolean {
  const bare = (text: string): string => plainText(text).replace(/\n$/, '');
  return b !== undefined && bare(a) === bare(b);
}

/** What all offsets count in. It has the same lines and columns as the editor's text. */
export function plainText(typed: string): string {
  return unixLines(typed).replace(/^\ufeff/, '');
}

export function intentToSave({ path, base }: Pick<Standing, 'path' | 'base'>, text: string): Intent {
  const bytes = Buffer.from(text);
  return base === undefined ? { kind: 'put', path, bytes } : { ...saveOf(base.written, bytes), seen: base.seen };
}

export class OpenFile {
  #path: string | undefined;
  #typed: string;
  #unseen: { readonly text: string; readonly isSaved: boolean }[];
  #base: Base | undefined;
  #loaded: { readonly tree: Tree; readonly file: Base | undefined; readonly known: Known } | undefined;
  #turn: Promise<unknown> = Promise.resolve();

  constructor(text: string) {
    this.#typed = text;
    this.#unseen = [{ text, isSaved: false }];
  }

  changed(text: string): void {
    this.#typed = text;
    const spare = this.#unseen.length < TEXTS_KEPT ? -1 : this.#unseen.findLastIndex(({ isSaved }) => !isSaved);
    if (spare > 0) this.#unseen.splice(spare, 1);
    this.#unseen.push({ text, isSaved: false });
  }

  saved(): void {
    this.#unseen.push({ text: this.#typed, isSaved: true });
  }

  /** With the text as it is at the call. Calls take turns, since each may move the base. */
  standing(repository: Repository, opened: string, current: () => Promise<Tree>): Promise<Standing> {
    const [typed, last] = [this.#typed, this.#unseen.at(-1)];
    const standing = this.#turn.then(async () => {
      const tree = await current();
      const path = (this.#path ??= await realPath(tree, opened));
      const present = await this.#present(repository, tree, path);
      // They stay until they have been dealt with, which an outage puts off.
      while (last !== undefined && this.#unseen.includes(last)) {
        const { text, isSaved } = this.#unseen[0]!;
        if (isSameText(text, present?.text)) this.#base = present;
        else if (isSaved && present) this.#base = (await this.#afterSave(repository, tree, path, text)) ?? this.#base;
        this.#unseen.shift();
      }
      if (this.#base === undefined || isSameText(typed, present?.text)) this.#base = present;
      const base = this.#base;
      const item = base ? currentItem(tree, base.written.address.place) : await itemForNew(tree, path);
      return { repository, tree, path, typed, item, base, present: present?.text, known: this.#loaded!.known };
    });
    this.#turn = standing.catch(() => undefined);
    return standing;
  }

  /** The file that the base is of, wherever it has moved; or else the one at the path. */
  async #present(repository: Repository, tree: Tree, path: string): Promise<Base | undefined> {
    const known = this.#loaded?.tree;
    if (known?.head.time !== tree.head.time) {
      const own = this.#base && (await load(repository, tree, this.#base.written.address));
      const found = own ? null : await walk(tree, path);
      const other = found?.kind === 'file' && (await load(repository, tree, addressOf(found.place, found.entity)));
      this.#loaded = { tree, file: own ?? (other || undefined), known: nothingKnown() };
    }
    return this.#loaded!.file;
  }

  /** A save that was merged or completed reads back otherwise. As on the mount, its own text is the next base. */
  async #afterSave(repository: Repository, tree: Tree, path: string, text: string): Promise<Base | undefined> {
    try {
      const { results, transaction } = await repository.plan(tree, [intentToSave({ path, base: this.#base }, text)]);
      // If there is still something to change, the save was refused, and the editor has not noticed.
      const written = transaction.changes().length === 0 ? results[0]?.base : undefined;
      return written?.kind === 'written' ? { written, text, seen: this.#base?.seen ?? tree.version } : undefined;
    } catch (error) {
      if (error instanceof Failure && error.kind !== 'outage') return undefined;
      throw error;
    }
  }
}

async function realPath(tree: Tree, path: string): Promise<string> {
  const found = await walk(tree, path);
  if (found?.kind !== 'file' || !found.place.item.isLink || found.entity === null) return path;
  return (await ownPaths(tree, [found.entity])).get(found.entity.uid) ?? path;
}

async function load({ renderings }: Repository, tree: Tree, address: FileAddress): Promise<Base | undefined> {
  const rendering = await renderings.load(tree, address);
  if (rendering === null) return undefined;
  const written = await asWritten(renderings, rendering);
  return { written, text: looseText(written.bytes), seen: tree.version };
}

async function itemForNew(tree: Tree, path: string): Promise<FileItem | null> {
  const [fit] = fitsIn((await folderAt(tree, dirname(path)))?.places ?? [], basename(path), 'file');
  return fit === undefined ? null : currentItem(tree, fit.place);
}
