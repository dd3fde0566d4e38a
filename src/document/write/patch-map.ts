import { addTo } from '../../model/group-by.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { readableField } from '../../model/schema/link-fields.ts';
import { commentsOfCell } from '../keep/own-lines.ts';
import { arrange, entrySaysTheSame, saysTheSame } from './arrange.ts';
import { firstLine } from '../syntax/lines.ts';
import { patchPair, reindented } from './patch-pair.ts';
import { type Cell, cellOf, endOf, type Entry, gapsAround } from '../sheet.ts';

/**
 * A saved YAML map with the values that have changed taken from the fresh rendering. Undefined where the map cannot be
 * patched: it stands between braces, or has no pair to go by.
 */
export function patchMap(schema: Schema, saved: Entry, fresh: Entry): string | undefined {
  if (saved.text === fresh.text || entrySaysTheSame(saved, fresh)) return saved.text;
  const { indent } = saved;
  if (indent === undefined || fresh.indent === undefined || saved.cells.length === 0) return undefined;
  const margin = `\n${' '.repeat(indent)}`;
  const added = addedPairs(saved, fresh);
  const textOf = (cell: Cell): string => reindented(cell.text, fresh.indent!, indent);
  const gaps = gapsAround(saved.text, saved.cells);
  let text = '';
  let started = false;
  // While every pair so far has gone, the next thing moves up into the place of the first.
  const gapAt = (at: number): string => (at > 0 && !started ? gaps[at]!.trimStart() : gaps[at]!);
  saved.cells.forEach((cell, at) => {
    const now = cellOf(fresh, cell.field);
    if (cell.text === '') {
      // A merge key brought it, and follows here. A line of its own overrides that.
      const own = saysTheSame(cell, now) ? [] : [now ? textOf(now) : `${cell.field}:`];
      const [above, below] = [at === 0 ? added.get(undefined) : undefined, added.get(cell.field)];
      const lines = [...(above ?? []).map(textOf), ...own, ...(below ?? []).map(textOf)];
      text += gapAt(at) + lines.map((line) => line + margin).join('');
      started = true;
      return;
    }
    const own = saysTheSame(cell, now) ? cell.text : now && patchCell(schema, cell, now, textOf(now), indent);
    const pairs = [
      ...(at === 0 ? (added.get(undefined) ?? []).map(textOf) : []),
      ...(own === undefined ? commentsOfCell(cell) : [own]),
      ...(added.get(cell.field) ?? []).map(textOf),
    ];
    // A pair that goes takes its line along, and leaves its comments and those above it.
    const gap = gapAt(at);
    text += pairs.length > 0 || !started ? gap + pairs.join(margin) : gap.slice(0, gap.lastIndexOf('\n'));
    started ||= pairs.length > 0;
  });
  return text + gapAt(saved.cells.length);
}

/** The fresh pairs that the saved text lacks, by the field that they follow. */
function addedPairs(saved: Entry, fresh: Entry): Map<string | undefined, Cell[]> {
  const added = new Map<string | undefined, Cell[]>();
  let previous: string | undefined;
  for (const cell of fresh.cells) {
    if (cellOf(saved, cell.field) !== undefined) previous = cell.field;
    else addTo(added, previous, cell);
  }
  return added;
}

function patchCell(schema: Schema, saved: Cell, fresh: Cell, plain: string, indent: number): string {
  if (fresh.entries === undefined) {
    return patchPair(readableField(schema, saved.field)!, saved, { ...fresh, text: plain }, indent);
  }
  if (readableField(schema, saved.field)!.many) return patchItems(schema, saved, fresh) ?? plain;
  const [before, now] = [saved.entries?.[0], fresh.entries[0]!];
  const patched = before?.uid === now.uid ? patchMap(schema, before, now) : undefined;
  return before && patched ? saved.text.slice(0, before.at) + patched + saved.text.slice(endOf(before)) : plain;
}

/** A list of maps written with dashes. Each keeps the comments above it. */
function patchItems(schema: Schema, saved: Cell, fresh: Cell): string | undefined {
  const before = saved.entries ?? [];
  const gaps = gapsAround(saved.text, before);
  const dash = gaps[0]!.slice(gaps[0]!.lastIndexOf('\n'));
  if (before.length === 0 || before.some((entry) => entry.text === '') || !/^\n *- +$/.test(dash)) return undefined;
  if (fresh.entries!.length === 0) return undefined;
  const head = firstLine(gaps[0]!);
  const leads = new Map(before.map((entry, at) => [entry, at === 0 ? gaps[0]!.slice(head.length) : gaps[at]!]));
  const blankLines = (gap = ''): string => gap.slice(0, Math.max(0, gap.length - gap.replace(/^\n+/, '').length - 1));
  const usual = blankLines(before.length > 1 ? gaps[1] : saved.field === 'items' ? '\n\n' : '');
  const items = arrange(before, fresh.entries!, saved.arranged ? 'saved' : 'fresh').map((one, at) => {
    const lead = (one.saved && leads.get(one.saved)) ?? dash;
    const keepsBlanks = at > 0 && one.saved !== undefined && one.saved !== before[0];
    const blanks = at === 0 ? blankLines(leads.get(before[0]!)) : keepsBlanks ? blankLines(lead) : usual;
    const column = lead.length - lead.lastIndexOf('\n') - 1;
    const patched = one.saved && patchMap(schema, one.saved, one.fresh);
    const text = patched || withRemark(reindented(one.fresh.text, one.fresh.indent ?? column, column), one.saved);
    return blanks + lead.slice(blankLines(lead).length) + text;
  });
  return head + items.join('') + gaps.at(-1)!;
}

/** A key that stood alone keeps its comment when it grows into a map. */
function withRemark(text: string, saved: Entry | undefined): string {
  const remark = /^[^\s:]+( +#.*)$/.exec(saved?.text ?? '')?.[1] ?? '';
  return firstLine(text) + remark + text.slice(firstLine(text).length);
}

export function patchListFile(schema: Schema, saved: Entry, fresh: Entry): string | undefined {
  const [before, now] = [saved.cells[0]!, fresh.cells[0]!];
  // A save reads back as it was typed, even where it changed a value that the list is sorted by.
  if (saysTheSame({ ...before, arranged: true }, now)) return saved.text;
  if (saved.indent === undefined) return undefined;
  const items = patchItems(schema, before, now) ?? reindented(now.text, 0, saved.indent);
  return saved.text.slice(0, before.at) + items + saved.text.slice(endOf(before));
}
