import type { Value } from '../../model/entity.ts';
import { invalid, within } from '../../model/failure.ts';
import { addTo } from '../../model/group-by.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { Span } from './align.ts';
import { findSlots, type Passage } from './find-slots.ts';
import type { Owner, Reading } from './edit-collector.ts';
import { lineCounter, withoutPrefix } from '../syntax/lines.ts';
import { type EntryList, readRelation, type TypedEntry } from './entries.ts';
import { type Cell, cellOf, type Entry, innerText, NOTHING_HELD, valueBefore } from '../sheet.ts';
import { splitEntries } from './split-entries.ts';
import {
  holdsJson,
  isPermutation,
  offeringOptions,
  readLinks,
  readValue,
  sameText,
  typedMembers,
} from './typed-values.ts';
import { isBareSlot, type Slot, type View } from '../view/view.ts';
import { parseYamlTree } from '../syntax/yaml-tree.ts';

/** A slot's text in a save, beside the cell that it had. */
interface Filled {
  readonly slot: Slot;
  readonly cell: Cell;
  readonly before: Cell | undefined;
  readonly line: number;
}

/** Reads a Markdown text through a view, and collects what differs from `base`. */
export function readBody(reading: Reading, view: View, passage: Passage, owner: Owner, base: Entry | undefined): Entry {
  const { text } = passage;
  // An entry that moved here from another section may have been shown through another view.
  const sameView =
    base?.cells.length === view.slots.length &&
    base.cells.every((cell, at) => cell.field === view.slots[at]!.field.key);
  if (sameView && base.text === text) return base;
  const { spans, partial } = findSlots(view, passage, sameView ? base : undefined, reading.glance === true);
  const lineAt = lineCounter(text, passage.line);
  const filled = view.slots.map((slot, at): Filled => {
    const [start, end] = withIndentation(slot, text, spans[at]!, spans[at - 1]?.[1] ?? 0);
    const cell = { field: slot.field.key, at: start, text: text.slice(start, end), prefix: slot.prefix };
    return { slot, cell, before: sameView ? base.cells[at] : cellOf(base, slot.field.key), line: lineAt(start) };
  });
  const cells = new Map<Filled, Cell>();
  for (const one of filled) {
    if (one.slot.view !== undefined) continue;
    if (one.slot.total !== undefined) {
      if (sameView && !reading.glance) checkTotal(one);
      continue;
    }
    const read = within({ line: one.line, field: one.cell.field }, () => readSlot(reading, one, owner, base));
    cells.set(one, read);
  }
  for (const group of reading.glance ? [] : embeddedGroups(filled)) {
    readEmbedded(reading, group, filled, owner).forEach((cell, at) => cells.set(group[at]!, cell));
  }
  const held = base?.held ?? NOTHING_HELD;
  return {
    uid: owner.uid,
    type: owner.type,
    at: 0,
    text,
    cells: filled.map((one) => cells.get(one) ?? one.cell),
    held,
    partial,
  };
}

/** The indentation of a Markdown value's first line can make it code, so it counts. One stray blank counts only where later lines are indented against it. */
function withIndentation({ field, position, prefix }: Slot, text: string, [start, end]: Span, least: number): Span {
  if (field.dataType !== 'richtext' || position === 'phrase' || position === 'line' || prefix !== '')
    return [start, end];
  let from = start;
  while (from > least && (text[from - 1] === ' ' || text[from - 1] === '\t')) from--;
  const isStray = text.slice(from, start) === ' ' && !/\n[ \t]+\S/.test(text.slice(start, end));
  const counts = start < end && (from === 0 || text[from - 1] === '\n') && !isStray;
  return counts ? [from, end] : [start, end];
}

/** One stray blank at the end of a line means nothing in Markdown; two are a line break. */
function isUnchanged({ cell, before }: Filled): boolean {
  const meaning = (shown: Cell): string =>
    innerText(shown)
      .trim()
      .replaceAll(' \n', (end, at: number, text: string) => (text[at - 1] === ' ' ? end : '\n'));
  return before !== undefined && sameText(meaning(cell), meaning(before));
}

/** Against the base, so a total that has moved on since is no change. In a new text it says nothing. */
function checkTotal(filled: Filled): void {
  if (isUnchanged(filled)) return;
  const { slot, before, line } = filled;
  const remedy = `Put back ${before!.text || 'nothing'}, and change the entities that it counts. It follows by itself.`;
  throw invalid(`{${slot.source}} is a total, which cannot be edited`, remedy, { line });
}

function readSlot(reading: Reading, filled: Filled, owner: Owner, base: Entry | undefined): Cell {
  const { slot, cell, before, line } = filled;
  const { field } = slot;
  if (isUnchanged(filled)) return { ...before, ...cell, entries: undefined };
  const typed = withoutPrefix(cell.text, slot.prefix);
  const members = typed.trim() === '' ? [] : typedMembers(field, typed);
  const valueAs = (offered: Field): Value | undefined => readValue(reading, offered, members, before?.value, 'ignored');
  const read: { value?: Value } =
    field.dataType === 'relation'
      ? readLinks(
          reading,
          field,
          members.map((ref) => ({ ref })),
          before,
        )
      : holdsJson(field)
        ? { value: parseYamlTree(typed, line).value ?? undefined }
        : { value: offeringOptions(reading, owner, field, valueAs) };
  const from = valueBefore(base, field.key, before);
  if (field.inverseOf === undefined || !isPermutation(from, read.value)) {
    reading.collector.change(owner, field.key, from, read.value, line);
  }
  return { ...cell, ...read };
}

/** The `where:` slots of one relation are read together. Slots that only name their targets go first. */
function embeddedGroups(filled: readonly Filled[]): Filled[][] {
  const groups = new Map<Filled | string, Filled[]>();
  for (const one of filled) {
    const key = one.slot.where === undefined ? one : one.cell.field;
    if (one.slot.view !== undefined) addTo(groups, key, one);
  }
  const showsValues = ([first]: Filled[]): number =>
    Number(first!.slot.view!.slots.some(({ field }) => field.key !== 'key' && field.key !== 'uid'));
  return [...groups.values()].toSorted((a, b) => showsValues(a) - showsValues(b));
}

function readEmbedded(reading: Reading, group: readonly Filled[], all: readonly Filled[], owner: Owner): Cell[] {
  const isSame = ({ cell, before }: Filled): boolean => before?.entries !== undefined && cell.text === before.text;
  if (group.every(isSame)) return group.map(({ cell, before }) => ({ ...before, ...cell }));
  const listings = group.map((one): EntryList => ({
    before: one.before,
    typed: embeddedEntries(one, all),
    line: one.line,
    where: one.slot.where,
    choice: one.slot.choice,
  }));
  const listed = readRelation(reading, owner, group[0]!.slot.field, listings);
  return group.map(({ cell }, at) => ({ ...cell, ...listed[at] }));
}

function embeddedEntries({ slot, cell, before, line }: Filled, all: readonly Filled[]): TypedEntry[] {
  const view = slot.view!;
  const text = innerText(cell);
  // Emptying `{lead.email}` clears the email while `{lead.name}` still shows the lead; else the lead leaves.
  const clearsField =
    before?.entries?.length === 1 &&
    view.blocks.every(isBareSlot) &&
    all.some((other) => other.slot.field === slot.field && other.slot.view !== undefined && other.cell.text !== '');
  const single: Span[] = text !== '' || clearsField ? [[0, text.length]] : [];
  const spans = slot.field.many ? splitEntries(view, text, before?.entries ?? []) : single;
  return typedEntries(view, text, line, spans);
}

/** The entries at these places of a text that starts on `line`. */
export function typedEntries(view: View, text: string, line: number, spans: readonly Span[]): TypedEntry[] {
  const lineAt = lineCounter(text, line);
  return spans.map(([at, end]) => {
    const passage = { text: text.slice(at, end), line: lineAt(at), role: 'entry' } as const;
    return { ...passage, at, read: (reading, owner, base) => readBody(reading, view, passage, owner, base) };
  });
}
