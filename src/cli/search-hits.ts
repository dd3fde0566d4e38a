/** Finds, in the files as a mount shows them, the lines that made an entity match a search. */
import { LRUCache } from 'lru-cache';
import type { Entity } from '../model/entity.ts';
import { locate, type Location } from '../navigation/locate.ts';
import type { Tree } from '../navigation/tree.ts';
import { renderPath } from '../navigation/walk.ts';

export interface Hit {
  readonly path: string;
  readonly line: number;
  readonly text: string;
}

interface Lines {
  readonly lines: readonly string[];
  readonly folded: readonly string[];
}

const FILES_KEPT = 32;

async function linesAt(tree: Tree, path: string): Promise<Lines> {
  const bytes = (await renderPath(tree, path)) ?? Buffer.alloc(0);
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  const lines = new TextDecoder(encoding).decode(bytes).split(/\r?\n/);
  return { lines, folded: lines.map(folded) };
}

/** Lower case without accents, and one blank between words. */
function folded(text: string): string {
  const bare = text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();
  return bare.replace(/[^\p{L}\p{N}]+/gu, ' ').trim();
}

/** Tests of a folded line, strictest first. The looser ones are for phrases that span lines, and scripts without spaces. */
function testsFor(words: string): ((line: string) => boolean)[] {
  const terms = [...words.matchAll(/(-?)(?:"([^"]*)"?|(\S+))/g)]
    .filter(([, minus]) => minus === '')
    .map(([, , phrase, word]) => folded(phrase ?? word ?? ''))
    .filter((term) => term !== '');
  const single = terms.flatMap((term) => term.split(' '));
  return [
    (line) => terms.some((term) => ` ${line} `.includes(` ${term} `)),
    (line) => terms.some((term) => line.includes(term)),
    (line) => single.some((word) => line.includes(word)),
  ];
}

/** Gives an entity's matching lines: none when no file shows it, and its first when no file shows the field that matched. */
export function hitFinder(tree: Tree, words: string): (entity: Entity) => Promise<Hit[]> {
  const tests = testsFor(words);
  // Many entities may be entries of one list file.
  const files = new LRUCache<string, Promise<Lines>>({ max: FILES_KEPT, memoMethod: (path) => linesAt(tree, path) });
  const fileAt = (path: string): Promise<Lines> => files.memo(path);

  async function hitsAt({ path, line: entryLine }: Location): Promise<Hit[]> {
    const file = await fileAt(path);
    for (const test of tests) {
      const hits = file.lines.flatMap((text, at) =>
        at + 1 >= (entryLine ?? 1) && test(file.folded[at]!) ? [{ path, line: at + 1, text }] : [],
      );
      // Later lines of a shared file are other entities'.
      if (hits.length > 0) return entryLine === undefined ? hits : hits.slice(0, 1);
    }
    return [];
  }

  return async (entity) => {
    const [best] = await locate(tree, entity, false);
    if (best === undefined) return [];
    let hits = await hitsAt(best);
    if (hits.length > 0) return hits;
    for (const other of (await locate(tree, entity, true)).filter(({ line }) => line === undefined)) {
      hits = await hitsAt(other);
      if (hits.length > 0) return hits;
    }
    const { path, line = 1 } = best;
    return [{ path, line, text: (await fileAt(path)).lines[line - 1] ?? '' }];
  };
}
