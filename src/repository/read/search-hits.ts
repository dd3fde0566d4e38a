/** Finds, in the files as a mount shows them, the lines that made an entity match a search. */
import { LRUCache } from 'lru-cache';
import { looseText } from '../../document/syntax/encoding.ts';
import { type Entity, isList, isMap, type Json } from '../../model/entity.ts';
import { type Location, locator } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { renderPath } from '../../navigation/paths/walk.ts';
import { parseSearch, wordsOf } from '../../store/index/words.ts';

export interface Hit {
  readonly path: string;
  readonly line: number;
  readonly text: string;
}

interface Line {
  readonly text: string;
  readonly words: string;
}

const FILES_KEPT = 32;

/** As the index reads a text, with a blank on both sides of each word, so that a phrase is a substring. */
function spaced(words: readonly string[]): string {
  return ` ${words.join(' ')} `;
}

async function linesAt(tree: Tree, path: string): Promise<Line[]> {
  const bytes = (await renderPath(tree, path)) ?? Buffer.alloc(0);
  const lines = looseText(bytes).split(/\r?\n/);
  return lines.map((text) => ({ text, words: spaced(wordsOf(text)) }));
}

function textsIn(value: Json): string[] {
  if (isList(value) || isMap(value)) return Object.values(value).flatMap(textsIn);
  return value === null ? [] : [String(value)];
}

/** The words of each line of an entity's values. */
function linesHeldBy({ key, fields }: Entity): string[] {
  return [key, ...Object.values(fields)]
    .flatMap((value) => textsIn(value ?? null))
    .flatMap((text) => text.split('\n'))
    .map((line) => spaced(wordsOf(line)));
}

/** Gives an entity's matching lines: none when no file shows it, and its first when no file shows the field that matched. */
export function hitFinder(tree: Tree, words: string): (entity: Entity) => Promise<Hit[]> {
  const { wanted } = parseSearch(words);
  const locate = locator(tree);
  // Single words are looked for where a phrase spans lines.
  const patterns = [wanted.map(spaced), wanted.flat().map((word) => spaced([word]))];
  // Many entities may be entries of one list file.
  const files = new LRUCache<string, Promise<Line[]>>({ max: FILES_KEPT, memoMethod: (path) => linesAt(tree, path) });

  async function hitsAt({ path, line: start }: Location, entity: Entity): Promise<Hit[]> {
    const lines = await files.memo(path);
    for (const phrases of patterns) {
      const matches = (line: string): boolean => phrases.some((phrase) => line.includes(phrase));
      if (start !== undefined) {
        const hits = entryHits(lines, start, linesHeldBy(entity).filter(matches));
        if (hits.length > 0) return hits.map((at) => ({ path, line: at + 1, text: lines[at]!.text }));
      } else if (lines.some((line) => matches(line.words))) {
        return lines.flatMap((line, at) => (matches(line.words) ? [{ path, line: at + 1, text: line.text }] : []));
      }
    }
    return [];
  }

  return async (entity) => {
    const [best] = await locate(entity, false);
    if (best === undefined) return [];
    let hits = await hitsAt(best, entity);
    if (hits.length > 0) return hits;
    for (const other of (await locate(entity, true)).slice(1)) {
      hits = await hitsAt(other, entity);
      if (hits.length > 0) return hits;
    }
    const { path, line = 1 } = best;
    return [{ path, line, text: (await files.memo(path))[line - 1]?.text ?? '' }];
  };
}

/** Later lines of a shared file are other entities', so each line that the entry holds is taken once, where it first stands. */
function entryHits(lines: readonly Line[], start: number, held: readonly string[]): number[] {
  const found = new Set<number>();
  for (const own of held) {
    let at = start - 1;
    while (at < lines.length && (found.has(at) || !lines[at]!.words.includes(own))) at++;
    if (at < lines.length) found.add(at);
  }
  return [...found].toSorted((a, b) => a - b);
}
