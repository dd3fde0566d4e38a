import { lineEnd } from '../syntax/lines.ts';
import { type Cell, endOf, type Entry } from '../sheet.ts';
import type { Frontmatter } from '../syntax/frontmatter.ts';

/** Puts a cell in the place of an old pair. Without the one it removes, without the other it adds. */
export interface PairChange {
  readonly old?: Pick<Cell, 'at' | 'text'>;
  readonly cell?: Cell;
  /** The lines that stand in the place of a pair that has no cell. */
  readonly comments?: readonly string[];
}

/** Text that stays, or a cell that is still to learn its place. */
type Piece = string | Cell;

/** The frontmatter with some of its pairs changed. All else stays as it is. */
export function changePairs(front: Frontmatter, changes: readonly PairChange[]): Pick<Entry, 'text' | 'cells'> {
  const cells: Cell[] = [];
  let text = '';
  for (const piece of (front.syntax === 'json' ? jsonPieces : linePieces)(front, changes)) {
    if (typeof piece !== 'string') cells.push({ ...piece, at: text.length });
    text += typeof piece === 'string' ? piece : piece.text;
  }
  return { text, cells };
}

function* linePieces({ text, insertAt, indent }: Frontmatter, changes: readonly PairChange[]): Generator<Piece> {
  const startOf = ({ old }: PairChange): number => old?.at ?? insertAt;
  let done = 0;
  let endsLine = text[insertAt - 1] === '\n';
  for (const { old, cell, comments = [] } of changes.toSorted((a, b) => startOf(a) - startOf(b))) {
    if (old === undefined) {
      yield* [text.slice(done, insertAt), endsLine ? '' : '\n'];
      for (const line of cell === undefined ? comments : [cell]) yield* [' '.repeat(indent), line, '\n'];
      [done, endsLine] = [Math.max(done, insertAt), true];
    } else if (cell === undefined) {
      yield text.slice(done, text.lastIndexOf('\n', old.at) + 1);
      for (const comment of comments) yield `${' '.repeat(indent)}${comment}\n`;
      done = lineEnd(text, endOf(old)) + 1;
    } else {
      yield* [text.slice(done, old.at), cell];
      done = endOf(old);
    }
  }
  yield text.slice(done);
}

function* jsonPieces({ text, insertAt, pairs }: Frontmatter, changes: readonly PairChange[]): Generator<Piece> {
  const byPlace = new Map(changes.map((change) => [change.old?.at, change]));
  const head = text.slice(0, pairs[0]?.at ?? insertAt);
  const usual = `,${/\n[ \t]*$/.exec(head)?.[0] ?? ' '}`;
  const kept = pairs.map((pair, at) => ({
    gap: at === 0 ? usual : text.slice(endOf(pairs[at - 1]!), pair.at),
    piece: byPlace.has(pair.at) ? byPlace.get(pair.at)!.cell : pair.text,
  }));
  const added = changes.filter(({ old }) => old === undefined).map(({ cell }) => ({ gap: usual, piece: cell }));
  const all = [...kept, ...added].filter(({ piece }) => piece !== undefined);
  yield all.length === 0 ? head.trimEnd() : head;
  for (const [at, { gap, piece }] of all.entries()) yield* [at === 0 ? '' : gap, piece!];
  yield text.slice(insertAt);
}
