import { membersOf, type Value, valueOf } from '../../model/entity.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { formatted } from '../../model/totals/total.ts';
import { tooLarge } from '../syntax/encoding.ts';
import type { Subject } from '../form.ts';
import { skipSpace, withPrefix } from '../syntax/lines.ts';
import { type Cell, endOf, type Entry, linksOf, namedLinks, NOTHING_HELD } from '../sheet.ts';
import { tableLiterals } from '../view/table.ts';
import type { Block } from '../view/syntax.ts';
import { isBareSlot, type Slot, type View } from '../view/view.ts';
import { type Member, membersShown } from './members.ts';
import { Repeats } from './repeats.ts';

type Placed = { -readonly [K in keyof Cell]: Cell[K] };
type Role = 'body' | 'entry';

const MARKER_ALONE = /\n[ >]*(?:#{1,6}|[-*+>]|\d+[.)]) $/;
const OPEN_LINE = /\n[ >]*(?:(?:#{1,6}|[-*+]|\d+[.)]) )?$/;
const OPENS_LIST = /^(?:[-*+]|\d{1,9}[.)])(?:[ \n]|$)/;
const OPENS_OTHER_BLOCK = /^(?:#{1,6}(?: |$)|[>|<]|```|~~~|---|[-*+] |\d{1,9}[.)] | {2})/m;

/**
 * An entity through a view, without the final newline. With no subject, every slot is empty. A body keeps the white
 * space around an empty slot; an embedded entry keeps only what means something in Markdown.
 */
export function writeBody(
  view: View,
  subject: Subject | undefined,
  role: Role = 'body',
  repeats = new Repeats(),
): Entry {
  const cells: Placed[] = [];
  let text = '';
  let previous: { block: Block<Slot>; text: string } | undefined;
  for (const block of view.blocks) {
    const own = block.slots.map((slot) => writeSlot(slot, subject, repeats));
    const written = writeBlock(block, own, role);
    const dropped = written === '' && (role === 'entry' || block.slots[0]?.where !== undefined);
    if (!dropped && previous !== undefined) {
      text += opensList(block, written) && endsInParagraph(previous.block, previous.text) ? '\n' : '\n\n';
    }
    for (const cell of own) {
      cell.at += text.length;
      cells.push(cell);
    }
    text += written;
    if (text.length > MAX_FILE_BYTES) throw tooLarge();
    if (!dropped) previous = { block, text: written };
  }
  return { uid: subject?.entity.uid ?? '', type: subject?.entity.type ?? '', at: 0, text, cells, held: NOTHING_HELD };
}

/** Joins a block's literals and cells, and tells each cell its place. */
function writeBlock(block: Block<Slot>, cells: readonly Placed[], role: Role): string {
  const widths = block.table && cells.map((cell) => cell.text.length);
  const literals = block.table && widths ? tableLiterals(block.table, widths) : block.literals;
  let text = literals[0]!;
  let valuesEnd = 0;
  cells.forEach((cell, at) => {
    const gaps = { lead: text.slice(valuesEnd), trail: literals[at + 1]!, opens: valuesEnd === 0 };
    const { lead, trail } = fitGaps(block.slots[at]!, cell.text, gaps, at === cells.length - 1, role);
    text = text.slice(0, valuesEnd) + lead;
    for (let back = at - 1; back >= 0 && cells[back]!.at > text.length; back--) cells[back]!.at = text.length;
    cell.at = text.length;
    if (cell.text !== '') valuesEnd = endOf(cell);
    text += cell.text + trail;
  });
  return text;
}

/** The view's text between the value before a slot and the next slot. `opens` says that no value comes before. */
interface Gaps {
  readonly lead: string;
  readonly trail: string;
  readonly opens: boolean;
}

/** Takes out of a slot's gaps the white space that its text has no use for. */
function fitGaps({ position }: Slot, text: string, gaps: Gaps, isLast: boolean, role: Role): Gaps {
  const { lead, trail, opens } = gaps;
  const isParagraph = position === 'block';
  if (text !== '') {
    // Inside a list item or quote too, a list follows a paragraph directly.
    return isParagraph && OPENS_LIST.test(text) ? { ...gaps, lead: lead.replace(/\n[ >]*(?=\n[ >]*$)/, '') } : gaps;
  }
  const lastLines = opens ? `\n${lead}` : lead;
  if (!trail.startsWith('\n') && !(trail === '' && isLast)) {
    return role === 'entry' && OPEN_LINE.test(lastLines) ? { ...gaps, trail: trail.replace(/^ +/, '') } : gaps;
  }
  if (role === 'entry') return { ...gaps, lead: lead.replace(isParagraph ? /(?:\n[ >]*)+$| +$/ : / +$/, '') };
  // An empty heading, list item or quote is its marker alone.
  return MARKER_ALONE.test(lastLines) ? { ...gaps, lead: lead.slice(0, -1) } : gaps;
}

function opensList(block: Block<Slot>, text: string): boolean {
  return block.kind === 'list' || (isBareSlot(block) && OPENS_LIST.test(text));
}

function endsInParagraph(block: Block<Slot>, text: string): boolean {
  if (block.kind !== 'paragraph') return false;
  return block.slots.length === 0 || !OPENS_OTHER_BLOCK.test(text.slice(text.lastIndexOf('\n\n') + 1));
}

function writeSlot(slot: Slot, subject: Subject | undefined, repeats: Repeats): Placed {
  const { field, prefix, delimiter, view, total } = slot;
  const cell: Placed = { field: field.key, at: 0, text: '', value: undefined, prefix };
  if (view !== undefined) {
    [cell.text, cell.entries] = writeEntries(view, delimiter, subject ? membersShown(slot, subject) : [], repeats);
  } else if (subject === undefined) {
    return cell;
  } else if (total !== undefined) {
    // The cell has no value, so that it says nothing about whose entry this is.
    cell.text = formatted(subject.totals?.get(total.name), total.format);
  } else if (field.dataType === 'relation') {
    const { value, refs, titles } = namedLinks(field, linksOf(subject, field.key));
    [cell.text, cell.value, cell.refs] = [refs.join(delimiter), value, refs];
    if (titles) cell.titles = titles;
  } else {
    cell.value = valueOf(subject.entity, field.key);
    if (cell.value === undefined) return cell;
    cell.text = field.many ? membersOf(cell.value).map(printed).join(delimiter) : printed(cell.value);
  }
  cell.text = withPrefix(cell.text, prefix);
  return cell;
}

/** Line breaks around a value would only add to the blank line between blocks. */
export function printed(value: Value): string {
  if (typeof value !== 'string') return typeof value === 'object' ? JSON.stringify(value) : String(value);
  let [start, end] = [0, value.length];
  while (value[start] === '\n') start++;
  while (end > start && value[end - 1] === '\n') end--;
  return value.slice(start, end);
}

export function writeEntries(
  view: View,
  delimiter: string,
  members: readonly Member[],
  repeats = new Repeats(),
): [string, Entry[]] {
  const entries: Entry[] = [];
  let text = '';
  for (const { subject, attributes, held } of members) {
    const write = (): Entry => trimmed(writeBody(view, subject, 'entry', repeats));
    const entry = numbered(view, repeats.entryOf(view, subject, write), entries.length);
    // The entry keeps its place, and so its link, though there is nothing to see.
    if (text !== '' && entry.text !== '') text += delimiter;
    entries.push({ ...entry, at: text.length, attributes, held });
    text += entry.text;
    if (text.length > MAX_FILE_BYTES) throw tooLarge();
  }
  return [text, entries];
}

/** The entries of a view that is one item of a numbered list count on from its number. */
function numbered({ blocks }: View, entry: Entry, place: number): Entry {
  const isItem = place > 0 && blocks.length === 1 && blocks[0]!.kind === 'list';
  const first = isItem ? /^\d+/.exec(blocks[0]!.literals[0]!)?.[0] : undefined;
  if (first === undefined || /\n\d/.test(entry.text)) return entry;
  const number = String(Number(first) + place);
  const shift = number.length - first.length;
  // A wider marker would leave the item's further lines outside it.
  if (shift !== 0 && entry.text.includes('\n')) return entry;
  const cells = entry.cells.map((cell) => ({ ...cell, at: cell.at + shift }));
  return { ...entry, text: number + entry.text.slice(first.length), cells };
}

function trimmed(entry: Entry): Entry {
  const text = entry.text.trim();
  if (text.length === entry.text.length) return entry;
  const start = skipSpace(entry.text, 0);
  const place = (offset: number): number => Math.min(Math.max(offset - start, 0), text.length);
  const cells = entry.cells.map((cell) => ({
    ...cell,
    at: place(cell.at),
    text: text.slice(place(cell.at), place(endOf(cell))),
  }));
  return { ...entry, text, cells };
}
