import { arrange, saysTheSame } from './arrange.ts';
import { skipSpace, skipSpaceBack, withPrefix } from '../syntax/lines.ts';
import { type Cell, type Entry, gapsAround, innerText } from '../sheet.ts';
import { folded } from '../../model/values/unicode.ts';
import type { Slot, View } from '../view/view.ts';

/** Saved Markdown with the text of each changed slot taken from the fresh rendering. */
export function patchBody(view: View, saved: Entry, fresh: Entry, role: 'body' | 'entry'): string {
  if (saved.cells.length !== fresh.cells.length) return fresh.text;
  const texts = view.slots.map((slot, at) => patchSlot(slot, saved.cells[at]!, fresh.cells[at]!));
  if (texts.every((text, at) => text === saved.cells[at]!.text)) return saved.text;
  if (saved.partial && role === 'entry') return fresh.text;
  const flips = texts.map((text, at) => (text === '') !== (saved.cells[at]!.text === ''));
  const freshGaps = gapsAround(fresh.text, fresh.cells);
  return gapsAround(saved.text, saved.cells)
    .map((gap, at) => patchGap(gap, freshGaps[at]!, flips[at - 1] === true, flips[at] === true) + (texts[at] ?? ''))
    .join('');
}

/** A slot that fills or empties needs the view's blanks beside it, and any literal that the saved text left out. */
function patchGap(saved: string, fresh: string, leftFlips: boolean, rightFlips: boolean): string {
  if (!leftFlips && !rightFlips) return saved;
  const letters = (gap: string): string => folded(gap).replace(/[\s*+-]/g, '');
  if (saved.trim() === '' || fresh.trim() === '' || letters(saved) !== letters(fresh)) return fresh;
  const [left, right] = [leftFlips ? fresh : saved, rightFlips ? fresh : saved];
  return left.slice(0, skipSpace(left, 0)) + saved.trim() + right.slice(skipSpaceBack(right, right.length));
}

function patchSlot({ view, delimiter, prefix, total }: Slot, saved: Cell, fresh: Cell): string {
  if (total !== undefined) return fresh.text;
  if (view === undefined) {
    return saved.text.trim() === fresh.text.trim() || saysTheSame(saved, fresh) ? saved.text : fresh.text;
  }
  const text = patchEntries(view, delimiter, saved, fresh, saved.arranged ? 'saved' : 'fresh');
  return text === innerText(saved).trim() ? saved.text : withPrefix(text, prefix);
}

/** The entries that a cell has now. Those that it had keep their text, and what stood between them. */
export function patchEntries(
  view: View,
  delimiter: string,
  saved: Cell,
  fresh: Cell,
  order: 'saved' | 'fresh',
): string {
  const before = saved.entries?.filter((entry) => entry.text !== '') ?? [];
  const gaps = gapsAround(innerText(saved), before);
  const separators = new Map(before.slice(1).map((entry, at) => [entry, gaps[at + 1]!]));
  let text = '';
  for (const one of arrange(before, fresh.entries ?? [], order)) {
    const own = one.saved === undefined ? one.fresh.text : patchBody(view, one.saved, one.fresh, 'entry').trim();
    if (own !== '') text += text === '' ? own : ((one.saved && separators.get(one.saved)) ?? delimiter) + own;
  }
  return text;
}
