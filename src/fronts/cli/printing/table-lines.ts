/** Values in aligned columns, for a person to read. */
import { isList, type Json } from '../../../model/entity.ts';
import { printable } from '../terminal.ts';

const WIDEST_CELL = 60;
/** What takes two places in a terminal, and what takes none. */
const WIDE = /[\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60\p{Emoji_Presentation}]/u;
const UNSEEN = /[\p{Mn}\p{Cf}]/u;

export interface TableCell {
  readonly text: string;
  readonly width: number;
}

/** On one line, and cut where it is long, unless it is needed `whole`. */
export function tableCell(value: Json, whole = false): TableCell {
  let [text, width] = ['', 0];
  for (const character of printable(textOf(value).replace(/[\n\t]+/g, ' '))) {
    if (width >= WIDEST_CELL && !whole) return { text: `${text}…`, width: width + 1 };
    text += character;
    width += UNSEEN.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
  }
  return { text, width };
}

function textOf(value: Json): string {
  if (isList(value)) return value.map(textOf).join(', ');
  return value === null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);
}

export function tableLines(rows: readonly (readonly TableCell[])[]): string[] {
  const widths = rows[0]!.map((_, at) => rows.reduce((most, row) => Math.max(most, row[at]!.width), 0));
  return rows.map((row) =>
    row
      .map(({ text, width }, at) => text + ' '.repeat(widths[at]! - width))
      .join('  ')
      .trimEnd(),
  );
}
