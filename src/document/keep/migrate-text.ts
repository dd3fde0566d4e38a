/** Rewrites what a saved text says of its fields. It reads no entity, and leaves every other character as it was. */
import type { SourceText } from '../../model/change.ts';
import { isMap } from '../../model/entity.ts';
import { packSourceText, unpackSourceText } from '../layout.ts';
import type { Cell, Entry } from '../sheet.ts';
import { outlineFrontmatter } from '../syntax/frontmatter.ts';
import { unixLines, withLineEndsOf } from '../syntax/lines.ts';

export interface TextMigration {
  field(key: string): string;
  /** A pair's text starts with its key. Gives the same cell where nothing changes. */
  cell(cell: Cell, isPair: boolean): Cell;
}

/** The same object where nothing changes. The one cell of a list file holds its entries, and is no field. */
export function migrateText(sourceText: SourceText, migration: TextMigration, isList: boolean): SourceText {
  const base = unpackSourceText(sourceText);
  const whole = withParts(base.sheet.text, base.sheet.parts, (part) => migrateEntry(part, migration, isList));
  const orders =
    base.orders &&
    Object.fromEntries(
      Object.entries(base.orders).map(([name, order]) => [name.replace(/(?<=\S ).*/, migration.field), order]),
    );
  if (whole === undefined && JSON.stringify(orders) === JSON.stringify(base.orders)) return sourceText;
  const sheet = whole ?? base.sheet;
  const text = sheet.text === base.sheet.text ? base.text : withLineEndsOf(base.text, sheet.text);
  const { layout } = packSourceText({ ...base, text, sheet, orders }, 'all');
  return { text, layout: isMap(sourceText.layout) && isMap(layout) ? { ...sourceText.layout, ...layout } : layout };
}

/** Whether a renamed key has met a pair of that name, which no field holds. */
export function comesTwice(key: string, before: string, after: string): boolean {
  const count = (text: string): number =>
    outlineFrontmatter(unixLines(text))?.pairs.filter((pair) => pair.key === key).length ?? 0;
  return before !== after && before.includes(key) && count(after) > Math.max(1, count(before));
}

function migrateEntry(entry: Entry, migration: TextMigration, isList = false): Entry {
  const changed = withParts(entry.text, entry.cells, (cell) => {
    const inner = cell.entries && withParts(cell.text, cell.entries, (one) => migrateEntry(one, migration));
    const own = inner ? { ...cell, text: inner.text, entries: inner.parts } : cell;
    return isList ? own : migration.cell(own, entry.indent !== undefined);
  });
  const held = Object.entries(entry.held).map(([field, value]) => {
    const cell = migration.cell({ field, at: 0, text: '', value: value ?? undefined }, false);
    return [cell.field, cell.value ?? null] as const;
  });
  if (changed === undefined && JSON.stringify(held) === JSON.stringify(Object.entries(entry.held))) return entry;
  return {
    ...entry,
    text: changed?.text ?? entry.text,
    cells: changed?.parts ?? entry.cells,
    held: Object.fromEntries(held),
  };
}

/** A text with its parts rewritten, and each at its new place. Undefined where none has changed. */
function withParts<Part extends Cell | Entry>(
  text: string,
  parts: readonly Part[],
  rewrite: (part: Part) => Part,
): { text: string; parts: Part[] } | undefined {
  const rewritten = parts.map(rewrite);
  if (rewritten.every((part, at) => part === parts[at])) return undefined;
  let [whole, done] = ['', 0];
  const inOrder = [...parts.keys()].sort(
    (a, b) => parts[a]!.at - parts[b]!.at || parts[a]!.text.length - parts[b]!.text.length,
  );
  for (const at of inOrder) {
    const [old, part] = [parts[at]!, rewritten[at]!];
    rewritten[at] = { ...part, at: old.at + whole.length - done } as Part;
    if (part.text === old.text) continue;
    whole += text.slice(done, old.at) + part.text;
    done = old.at + old.text.length;
  }
  return { text: whole + text.slice(done), parts: rewritten };
}
