/** Writes a file afresh around what a person typed: under another view, or where a change cannot be patched in. */
import type { Look, Subject } from '../form.ts';
import { type Base, unixSheet } from '../layout.ts';
import type { FormContext } from '../read/save.ts';
import { type Entry, gapsAround, type Sheet } from '../sheet.ts';
import { withLineEndsOf } from '../syntax/lines.ts';
import { columnOf, type Shape } from '../view/shape.ts';
import { inOrder, ordersHiddenBy, ordersIn, type Orders } from './orders.ts';
import { commentsOfCell, kindOf, missingIn, type OwnLines, ownLinesOf, withOwnLines } from './own-lines.ts';
import { verified } from './verified.ts';

export interface Source {
  readonly base: Base;
  /** Of the form that it was typed under, where that is known and is another. */
  readonly look?: Look;
}

export interface Rebuilt {
  readonly base: Base;
  readonly lost: readonly OwnLines[];
}

/** Keeps as much of the first source as reads back right, and adds the lines of all that it then lacks. */
export function rebuilt(
  context: FormContext,
  subjects: readonly Subject[],
  sources: readonly [Source, ...Source[]],
): Rebuilt {
  const [first] = sources;
  const lines = sources.flatMap(({ base }) => ownLinesOf(base.sheet));
  const orders: Orders = Object.fromEntries(
    sources.toReversed().flatMap(({ base }) => Object.entries({ ...base.orders, ...ordersIn(base.sheet) })),
  );
  const ordered = inOrder(subjects, orders);
  const plain = unixSheet(context.codec.write(subjects));

  const settle = (draft: Sheet, shownBefore?: Shape): Sheet | undefined => {
    const earlier = shownBefore === undefined ? draft : withoutShown(draft, shownBefore);
    const fresh = unixSheet(context.codec.write(subjects, earlier));
    const arranged = ordered === subjects ? fresh : unixSheet(context.codec.write(ordered, earlier));
    const text = context.codec.patch(draft, arranged);
    return text === undefined ? undefined : verified(context, text, fresh, draft);
  };
  const completed = (sheet: Sheet | undefined, wanted: readonly OwnLines[]): Sheet | undefined => {
    const missing = sheet === undefined ? [] : missingIn(sheet, wanted);
    const draft = sheet && missing.length > 0 ? withOwnLines(sheet, missing) : undefined;
    const whole = missing.length === 0 ? sheet : draft && settle(draft);
    return whole && missingIn(whole, missing).length === 0 ? whole : undefined;
  };

  const afresh = ordered === subjects ? plain : unixSheet(context.codec.write(ordered));
  // Open frontmatter shows every field of its type, whatever the view.
  const shownBefore = context.codec.keepsText ? undefined : first.look?.shape;
  let best: Sheet | undefined;
  for (const draft of draftsOf(first, context.look, afresh)) {
    const settled = settle(draft, shownBefore);
    const sheet = completed(settled, lines);
    if (sheet !== undefined) return { base: baseOf(context, sheet, first.base, plain, orders), lost: [] };
    best ??= settled;
  }
  const comments = lines.filter(({ kind }) => kind === 'comment');
  const sheet = completed(best ?? plain, comments) ?? best ?? plain;
  const missing = missingIn(sheet, lines);
  const hopeless = missing.slice(0, 20).filter((one) => completed(sheet, [one]) === undefined);
  return { base: baseOf(context, sheet, first.base, plain, orders), lost: hopeless.length > 0 ? hopeless : missing };
}

/** From the one that keeps most to the one that keeps only the order of entries. */
function* draftsOf({ base: { sheet }, look }: Source, now: Look, afresh: Sheet): Generator<Sheet> {
  const [[head, body], [freshHead, freshBody]] = [sheet.parts, afresh.parts];
  const kind = kindOf(sheet);
  if (kind === kindOf(afresh) && kind !== 'markdown list') {
    // Between braces, a pair has no place that a patch could go by.
    const isUsable = head!.indent !== undefined || head!.text === '' || kind !== 'markdown';
    const kept = isUsable && !followsOldOrder(sheet, look?.shape, now.shape) ? head! : freshHead!;
    if (body === undefined || freshBody === undefined) yield sheetOf([kept]);
    else {
      const isSameBody = look === undefined ? isLaidOutAlike(body, freshBody) : look.body === now.body;
      if (isSameBody) yield sheetOf([kept, body]);
      yield sheetOf([kept, freshBody]);
      if (isSameBody) yield sheetOf([freshHead!, body]);
    }
  }
  yield afresh;
}

function sheetOf(parts: readonly Entry[]): Sheet {
  return { text: parts.map(({ text }) => text).join(''), parts };
}

/** Whether the keys stand as the old view put them, with nothing of a person's among them, and the new one differs. */
function followsOldOrder(sheet: Sheet, before: Shape | undefined, now: Shape | undefined): boolean {
  const fields = sheet.parts[0]!.cells.map(({ field }) => field);
  const orderIn = (shape: Shape): string[] =>
    shape.columns.map(({ field }) => field.key).filter((key) => fields.includes(key));
  if (before === undefined || now === undefined || String(orderIn(before)) !== String(fields)) return false;
  const isReordered = String(orderIn(now)) !== String(fields.filter((field) => columnOf(now, field)));
  return isReordered && ownLinesOf(sheet).length === 0;
}

function isLaidOutAlike(saved: Entry, fresh: Entry): boolean {
  const outline = ({ text, cells }: Entry): string =>
    JSON.stringify([cells.map(({ field }) => field), gapsAround(text, cells).map((gap) => gap.trim())]);
  return [...saved.cells, ...fresh.cells].every(({ entries }) => !entries) && outline(saved) === outline(fresh);
}

/** A pair that the old view put there goes if the new one has none. One that a person added or commented stays. */
function withoutShown(sheet: Sheet, shape: Shape): Sheet {
  const typedIn = (entry: Entry, { columns, open }: Shape): Entry => ({
    ...entry,
    cells: entry.cells.flatMap((cell) => {
      const column = columns.find(({ field }) => field.key === cell.field);
      if ((column !== undefined || open) && commentsOfCell(cell).length === 0 && !cell.entries) return [];
      const nested = column?.nested;
      if (nested === undefined) return [cell];
      const entries = cell.entries?.map((inner) => typedIn(inner, nested));
      return entries?.some(({ cells }) => cells.length > 0) ? [{ ...cell, entries }] : [];
    }),
  });
  const [head, ...rest] = sheet.parts as [Entry, ...Entry[]];
  if (kindOf(sheet) !== 'list') return { ...sheet, parts: [typedIn(head, shape), ...rest] };
  const cells = head.cells.map((cell) => ({ ...cell, entries: cell.entries?.map((one) => typedIn(one, shape)) }));
  return { ...sheet, parts: [{ ...head, cells }] };
}

function baseOf({ codec }: FormContext, sheet: Sheet, source: Base, plain: Sheet, all: Orders): Base {
  const [text, orders] = [withLineEndsOf(source.text, sheet.text), ordersHiddenBy(sheet, all)];
  const isPlain = !codec.keepsText && source.encoding === 'utf8' && text === plain.text && orders === undefined;
  return { text, sheet, encoding: source.encoding, plain: isPlain, orders };
}
