/** The entries and cells of a sheet, each with its place in the whole text. */
import { type Cell, endOf, type Entry, innerText, type Sheet } from '../sheet.ts';
import type { Span } from './yaml-words.ts';

export interface PlacedEntry extends Span, Pick<Entry, 'uid' | 'type'> {
  /** False for the file's own entity. */
  readonly isEmbedded: boolean;
  readonly cells: readonly (Span & Pick<Cell, 'field' | 'refs' | 'value' | 'entries'>)[];
}

type Place = (offset: number) => number;

/** Each before those within it. */
export function placedEntries({ parts }: Sheet): PlacedEntry[] {
  return parts.flatMap((part) => [...within(part, (offset) => offset, false)]);
}

function* within(entry: Entry, around: Place, isEmbedded: boolean): Generator<PlacedEntry> {
  const place: Place = (offset) => around(entry.at + offset);
  const cells = entry.cells.map((cell) => ({ ...cell, from: place(cell.at), to: place(endOf(cell)) }));
  yield { uid: entry.uid, type: entry.type, isEmbedded, from: place(0), to: place(entry.text.length), cells };
  for (const cell of entry.cells) {
    if (cell.entries === undefined) continue;
    const inCell = withPrefixes(cell);
    for (const inner of cell.entries) yield* within(inner, (offset) => place(cell.at + inCell(offset)), true);
  }
}

/** From an offset in a cell's inner text to the one in its text. */
function withPrefixes(cell: Cell): Place {
  if (!cell.prefix) return (offset) => offset;
  const endsOf = (text: string): number[] => [...text.matchAll(/\n|$/g)].map(({ index }) => index);
  const [inner, outer] = [endsOf(innerText(cell)), endsOf(cell.text)];
  return (offset) => {
    const line = inner.findIndex((end) => end >= offset);
    return offset + outer.at(line)! - inner.at(line)!;
  };
}
