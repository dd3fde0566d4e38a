import type { SourceText } from '../model/change.ts';
import { isList, isMap, type Json, type JsonMap, sameValue, type Value } from '../model/entity.ts';
import { Failure } from '../model/failure.ts';
import type { Orders } from './keep/orders.ts';
import type { Encoding } from './syntax/encoding.ts';
import { firstLine, unixLines, withoutPrefix, withPrefix } from './syntax/lines.ts';
import { type Cell, type Entry, gapsAround, innerText, NOTHING_HELD, type Sheet } from './sheet.ts';

const LAYOUT_VERSION = 1;
/** Longer text is stored as a range, and is not stored at all when the file does not show it. */
const SHORT = 80;

/** A source text, unpacked. The sheet has Unix line ends; `text` has them as they were saved. */
export interface Base {
  readonly text: string;
  readonly sheet: Sheet;
  readonly encoding: Encoding;
  readonly plain: boolean;
  /** What was typed under an earlier view, into lists that this one does not show. */
  readonly orders?: Orders;
}

type PackedEntry = readonly [uid: string, type: string, at: number, length: number, PackedCell[], EntryNotes];
type EntryNotes = Partial<Pick<Entry, 'held' | 'attributes' | 'indent' | 'partial'>>;
type PackedCell = readonly [field: string, at: number, length: number, value: Json, CellNotes?];
interface CellNotes extends Pick<Cell, 'refs' | 'prefix' | 'arranged'> {
  readonly entries?: readonly PackedEntry[];
  readonly range?: Range;
  readonly ranges?: readonly (Range | { readonly member: Json })[];
}
/** Text in a cell: without its line prefix, and between the white space that the cell does not show. */
type Range = readonly [at: number, length: number, prefix: string, before: string, after: string];

/** `hidden` says which of the values that the file's own entity holds unseen are worth their room. */
export function packSourceText({ text, sheet, encoding, plain, orders }: Base, hidden: 'all' | 'short'): SourceText {
  const shown = sheet.parts.flatMap((part) => part.cells);
  const parts = sheet.parts.map((part) => packEntry(part, shown, hidden));
  return {
    text,
    layout: { version: LAYOUT_VERSION, encoding, plain, parts: parts as unknown as Json, ...(orders && { orders }) },
  };
}

export function unpackSourceText({ text, layout }: SourceText): Base {
  if (!isMap(layout) || layout.version !== LAYOUT_VERSION) {
    const version = JSON.stringify(isMap(layout) ? layout.version : null);
    const cause = `saved text has layout version ${version}, and this entityfs reads version ${LAYOUT_VERSION}`;
    throw new Failure('setup', cause, 'Upgrade entityfs.');
  }
  const unix = unixLines(text);
  const parts = (layout.parts as unknown as PackedEntry[]).map((part) => unpackEntry(part, unix));
  return {
    text,
    sheet: { text: unix, parts },
    encoding: layout.encoding as Encoding,
    plain: layout.plain === true,
    orders: layout.orders as Orders | undefined,
  };
}

/** Whether a layout can be read, and all that it places lies within its text. */
export function fitsItsText(sourceText: SourceText): boolean {
  const fits = ([, , at, length, cells]: PackedEntry, room: number): boolean =>
    at + length <= room &&
    cells.every(
      ([, start, size, , notes]) => start + size <= length && (notes?.entries ?? []).every((one) => fits(one, size)),
    );
  try {
    const { length } = unpackSourceText(sourceText).sheet.text;
    return ((sourceText.layout as JsonMap).parts as unknown as PackedEntry[]).every((part) => fits(part, length));
  } catch {
    return false;
  }
}

/** Whether it has a frontmatter and a body, be they empty. */
export function isMarkdownText({ layout }: SourceText): boolean {
  return isMap(layout) && isList(layout.parts) && layout.parts.length === 2;
}

/** How a text names the targets of its own entity's relations. It unpacks nothing, since every file is asked. */
export function refsTyped({ layout }: SourceText): { field: string; refs: readonly string[] }[] {
  if (!isMap(layout) || layout.version !== LAYOUT_VERSION) return [];
  const typed: { field: string; refs: readonly string[] }[] = [];
  for (const part of layout.parts as unknown as PackedEntry[])
    for (const cell of part[4]) if (cell[4]?.refs) typed.push({ field: cell[0], refs: cell[4].refs });
  return typed;
}

/** The uids of the entries that a text embeds, each before those within it. */
export function entriesIn(sourceText: SourceText): string[] {
  const within = ({ cells }: Entry): string[] =>
    cells.flatMap(({ entries = [] }) => entries.flatMap((entry) => [entry.uid, ...within(entry)]));
  return unpackSourceText(sourceText).sheet.parts.flatMap(within);
}

/** The source text of a new text, as that of an entity which is there already. */
export function ownedBy(sourceText: SourceText, uid: string): SourceText {
  const { sheet, ...base } = unpackSourceText(sourceText);
  return packSourceText(
    { ...base, sheet: { ...sheet, parts: sheet.parts.map((part) => ({ ...part, uid })) } },
    'short',
  );
}

function packEntry(entry: Entry, shown: readonly Cell[], hidden: 'all' | 'short'): PackedEntry {
  const { uid, type, at, text, cells, attributes, indent, partial } = entry;
  const held = Object.entries(entry.held).filter(([field, value]) => {
    const showing = shown.filter((cell) => cell.field === field);
    if (showing.some((cell) => cell.refs ?? cell.entries)) return false;
    if (showing.length > 0 && showing.every((cell) => sameValue(cell.value ?? null, value))) return false;
    return hidden === 'all' || isShort(value);
  });
  const notes = {
    ...(held.length > 0 && { held: Object.fromEntries(held) }),
    ...(attributes && { attributes }),
    ...(indent !== undefined && { indent }),
    ...(partial && { partial }),
  };
  return [uid, type, at, text.length, cells.map(packCell), notes];
}

function isShort(value: Json): boolean {
  return (typeof value === 'string' ? value : JSON.stringify(value)).length <= SHORT;
}

function packCell(cell: Cell): PackedCell {
  const { field, at, text, value = null, refs, entries, prefix, arranged } = cell;
  const ranged = refs === undefined && !isShort(value) ? rangesOf(value, text) : undefined;
  const notes: CellNotes = {
    ...ranged,
    ...(refs && { refs }),
    ...(entries && { entries: entries.map((entry) => packEntry(entry, entry.cells, 'short')) }),
    ...(prefix && { prefix }),
    ...(arranged && { arranged }),
  };
  const packed = [field, at, text.length, ranged ? null : value] as const;
  return Object.keys(notes).length === 0 ? packed : [...packed, notes];
}

function rangesOf(value: Json, text: string): Pick<CellNotes, 'range' | 'ranges'> | undefined {
  if (!isList(value)) {
    const range = rangeOf(value, text, 0);
    return range && { range };
  }
  let done = 0;
  const ranges = value.map((member) => {
    const range = rangeOf(member, text, done);
    if (range !== undefined) done = range[0] + range[1];
    return range ?? { member };
  });
  return { ranges };
}

/** Undefined for a value that the text spells differently, as with escapes or folded lines. */
function rangeOf(value: Json, text: string, from: number): Range | undefined {
  if (typeof value !== 'string') return undefined;
  const core = value.trim();
  const opening = firstLine(core.slice(0, SHORT));
  const found = text.slice(from, from + 8 * SHORT).indexOf(opening);
  if (found < 0 || core === '') return undefined;
  const at = from + found;
  const lead = text.slice(Math.max(0, at - 8 * SHORT), at);
  const ownPrefix = /\n( *)$/.exec(lead)?.[1] ?? '';
  const start = value.length - value.trimStart().length;
  for (const prefix of new Set([ownPrefix, '', '  ', '> '])) {
    const shown = withPrefix(core, prefix);
    if (text.startsWith(shown, at))
      return [at, shown.length, prefix, value.slice(0, start), value.slice(start + core.length)];
  }
  return undefined;
}

function unpackEntry([uid, type, at, length, cells, notes]: PackedEntry, around: string): Entry {
  const text = around.slice(at, at + length);
  return { uid, type, at, text, cells: cells.map((cell) => unpackCell(cell, text)), held: NOTHING_HELD, ...notes };
}

function unpackCell([field, at, length, stored, notes]: PackedCell, around: string): Cell {
  const text = around.slice(at, at + length);
  if (notes === undefined) return { field, at, text, value: stored ?? undefined };
  const { range, ranges, entries, ...rest } = notes;
  const textAt = ([start, size, prefix, before, after]: Range): string =>
    before + withoutPrefix(text.slice(start, start + size), prefix) + after;
  const members = ranges?.map((member) => ('member' in member ? member.member : textAt(member)));
  const value: Value | undefined = range ? textAt(range) : (members ?? stored ?? undefined);
  const inner = entries && withoutPrefix(text, rest.prefix ?? '');
  return { field, at, text, value, ...rest, entries: entries?.map((entry) => unpackEntry(entry, inner!)) };
}

/** A rendering with Unix line ends: stored values may have others. */
export function unixSheet(sheet: Sheet): Sheet {
  if (!sheet.text.includes('\r')) return sheet;
  return { text: unixLines(sheet.text), parts: unixParts(sheet.text, sheet.parts).map(unixEntry) };
}

/** Each part with its new offset and its old text, less a `\r` that joins the `\n` after it. */
function unixParts<T extends Cell | Entry>(text: string, parts: readonly T[]): T[] {
  const gaps = gapsAround(text, parts);
  let at = 0;
  return parts.map((part, index) => {
    const joins = part.text.endsWith('\r') && text[part.at + part.text.length] === '\n';
    const moved = {
      ...part,
      at: at + unixLines(gaps[index]!).length,
      text: joins ? part.text.slice(0, -1) : part.text,
    };
    at = moved.at + unixLines(moved.text).length;
    return moved;
  });
}

function unixEntry(entry: Entry): Entry {
  const cells = unixParts(entry.text, entry.cells).map((cell) => ({
    ...cell,
    text: unixLines(cell.text),
    entries: cell.entries && unixParts(innerText(cell), cell.entries).map(unixEntry),
  }));
  return { ...entry, text: unixLines(entry.text), cells };
}
