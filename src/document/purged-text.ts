/** Takes a secret or an entity out of a saved text. Its length stays, and so does every offset in its layout. */
import type { SourceText } from '../model/change.ts';
import type { JsonMap } from '../model/entity.ts';
import type { Secret } from '../model/purge/secret.ts';
import { type Base, packSourceText, unpackSourceText } from './layout.ts';
import { type Cell, type Entry, gapsAround, innerText, NOTHING_HELD } from './sheet.ts';

function repacked(old: SourceText, text: string, change: (base: Base) => Base): SourceText {
  const { layout } = packSourceText(change(unpackSourceText({ text, layout: old.layout })), 'all');
  return { text, layout: { ...(old.layout as JsonMap), ...(layout as JsonMap) } };
}

function withEntries(base: Base, change: (entry: Entry) => Entry): Base {
  const changed = (entry: Entry): Entry =>
    change({ ...entry, cells: entry.cells.map((cell) => ({ ...cell, entries: cell.entries?.map(changed) })) });
  return { ...base, sheet: { ...base.sheet, parts: base.sheet.parts.map(changed) } };
}

/** Null where it is not in it. */
export function withoutSecret(sourceText: SourceText, secret: Secret): SourceText | null {
  if (!secret.isIn(sourceText.text) && !secret.isIn(sourceText.layout)) return null;
  const maskCell = ({ value, refs, ...cell }: Cell): Cell => ({
    ...cell,
    value: value === undefined ? value : secret.maskValue(value),
    refs: refs && secret.maskValue(refs),
  });
  const masked = repacked(sourceText, secret.mask(sourceText.text), (base) => ({
    ...withEntries(base, ({ cells, held, attributes, ...entry }) => ({
      ...entry,
      cells: cells.map(maskCell),
      held: secret.maskValue(held),
      attributes: attributes && secret.maskValue(attributes),
    })),
    orders: base.orders && secret.maskValue(base.orders),
  }));
  return JSON.stringify(masked) === JSON.stringify(sourceText) ? null : masked;
}

/**
 * Whether the secret takes in some of the file's own syntax, such as a key with its value, or two values. Masking that
 * would break the file, and leave the values in their fields.
 */
export function isAcrossValues(sourceText: SourceText, secret: Secret): boolean {
  const isCut = (text: string, parts: readonly (Cell | Entry)[]): boolean => {
    const pieces = [...gapsAround(text, parts), ...parts.map((part) => part.text)];
    return secret.countIn(text) > pieces.reduce((sum, piece) => sum + secret.countIn(piece), 0);
  };
  const inEntry = ({ text, cells }: Entry): boolean => secret.isIn(text) && (isCut(text, cells) || cells.some(inCell));
  const inCell = (cell: Cell): boolean => {
    const { entries, refs, value, text } = cell;
    if (entries) return isCut(innerText(cell), entries) || entries.some(inEntry);
    return !refs && value !== undefined && !secret.isIn(value) && secret.isIn(text.replace(/(^|\s)#.*/gm, ''));
  };
  const { sheet } = unpackSourceText(sourceText);
  return isCut(sheet.text, sheet.parts) || sheet.parts.some(inEntry);
}

/** Neither white space nor ASCII punctuation. No line prefix has one, so the nth is the same at any depth. */
const LETTER = /[^\s!-/:-@[-`{-~]/g;
const lettersIn = (text: string): number => text.match(LETTER)?.length ?? 0;

/** Blots out the entries of these entities, which no rendering shows once they are gone. Null where there is none. */
export function withoutEntries(sourceText: SourceText, uids: ReadonlySet<string>): SourceText | null {
  const holds = ({ uid, cells }: Entry): boolean => uids.has(uid) || cells.some(({ entries }) => entries?.some(holds));
  const spans: [number, number][] = [];
  const collect = (entries: readonly Entry[], around: string, before: number): void => {
    for (const entry of entries.filter(holds)) {
      const start = before + lettersIn(around.slice(0, entry.at));
      if (uids.has(entry.uid)) spans.push([start, start + lettersIn(entry.text)]);
      else
        for (const cell of entry.cells)
          collect(cell.entries ?? [], innerText(cell), start + lettersIn(entry.text.slice(0, cell.at)));
    }
  };
  const { sheet } = unpackSourceText(sourceText);
  collect(sheet.parts, sheet.text, 0);
  if (spans.length === 0) return null;
  let nth = -1;
  const text = sourceText.text.replace(LETTER, (letter) =>
    (nth++, spans.some(([start, end]) => start <= nth && nth < end)) ? 'x' : letter,
  );
  return repacked(sourceText, text, (base) =>
    withEntries(base, (entry) =>
      uids.has(entry.uid) ? { ...entry, cells: [], held: NOTHING_HELD, attributes: undefined } : entry,
    ),
  );
}
