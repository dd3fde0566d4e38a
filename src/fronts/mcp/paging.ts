/** A cursor names a version and a place in the answer, so all pages of one answer show the same moment. */
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { Failure } from '../../model/failure.ts';
import type { Tree } from '../../navigation/tree.ts';
import { versionOf } from '../../repository/read/moments.ts';
import type { Repository } from '../../repository/repository.ts';
import { firstPage, PAGE_CHARACTERS } from './bounds.ts';

export const cursor = z.string().optional();
export const limit = z.int().min(1).max(200).default(25);

interface Asked {
  readonly cursor?: string;
  readonly limit?: number;
  readonly at?: string;
}

export interface Paging {
  readonly tree: Tree;
  /** How many items the earlier pages had. */
  readonly skip: number;
  /** How many to fetch at most: those, this page's, and one that shows whether there are more. */
  readonly needed: number;
  items(all: AsyncIterable<object>): Promise<{ items: unknown[]; next?: string }>;
  text(whole: string): { text: string; next?: string };
}

export async function paging(repository: Repository, asked: Asked): Promise<Paging> {
  const { cursor: given, limit: most = 0, ...question } = asked;
  const { tree, skip } =
    given === undefined
      ? { tree: await treeAt(repository, asked.at), skip: 0 }
      : await resumed(repository, given, question);
  const after = (count: number): string =>
    [tree.version, tree.now, skip + count, sealOf(tree.head.time, question)].join('.');
  return {
    tree,
    skip,
    needed: skip + most + 1,
    async items(all) {
      const { items, hasMore } = await firstPage(all, { skip, limit: most });
      return { items, next: hasMore ? after(items.length) : undefined };
    },
    text(whole) {
      const text = pieceOf(whole, skip);
      return { text, next: skip + text.length < whole.length ? after(text.length) : undefined };
    },
  };
}

async function treeAt(repository: Repository, at: string | undefined): Promise<Tree> {
  return at === undefined ? repository.now() : repository.checkedAt(await versionOf(repository.store, at));
}

async function resumed(repository: Repository, given: string, question: object): Promise<{ tree: Tree; skip: number }> {
  const [, version, now, skip, seal] = /^(\d{1,10})\.(\d{1,15})\.(\d{1,10})\.(\w+)$/.exec(given) ?? [];
  const isThere = version !== undefined && Number(version) <= (await repository.store.head()).version;
  const tree = isThere ? await repository.checkedAt(Number(version), Number(now)) : undefined;
  if (tree !== undefined && seal === sealOf(tree.head.time, question)) return { tree, skip: Number(skip) };
  const remedy = 'Pass `next` unchanged, with the other arguments as they were; or leave it out to start again.';
  throw new Failure('usage', 'this is not a cursor of this call', remedy);
}

/** The time tells a version from that of the same number after a restore. */
function sealOf(time: number, question: object): string {
  return createHash('sha256')
    .update(JSON.stringify([time, question]))
    .digest('hex')
    .slice(0, 8);
}

/** It ends with a line where it can, and never inside a character. */
function pieceOf(whole: string, start: number): string {
  const piece = whole.slice(start, start + PAGE_CHARACTERS);
  if (start + piece.length >= whole.length) return piece;
  return piece.slice(0, piece.lastIndexOf('\n') + 1) || piece.replace(/[\ud800-\udbff]$/, '');
}
