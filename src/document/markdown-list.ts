import { sameValue, valueOf } from '../model/entity.ts';
import { invalid } from '../model/failure.ts';
import type { Subject } from './form.ts';
import type { Codec } from './codecs.ts';
import { typedEntries } from './read/body.ts';
import { readList } from './read/entries.ts';
import { splitEntries } from './read/split-entries.ts';
import { type Cell, type Entry, NOTHING_HELD, type Sheet } from './sheet.ts';
import { skipSpace } from './syntax/lines.ts';
import { DELIMITERS, type View } from './view/view.ts';
import { writeEntries } from './write/body.ts';
import { patchEntries } from './write/patch-body.ts';

/** A list file in Markdown: the entries of a view, with nothing around them. */
export function markdownListCodec(entryView: View, sortedBy: readonly string[]): Codec {
  // In a file of their own, phrases have no sentence to stand in.
  const view: View = entryView.format === 'phrase' ? { ...entryView, format: 'line' } : entryView;
  const delimiter = DELIMITERS[view.format];
  const withSortValues = (subject: Subject) => ({
    subject,
    held: Object.fromEntries(sortedBy.map((field) => [field, valueOf(subject.entity, field) ?? null])),
  });
  return {
    write(subjects) {
      const [text, entries] = writeEntries(view, delimiter, subjects.map(withSortValues));
      return fileOf(text === '' ? '' : `${text}\n`, { at: 0, text, entries });
    },
    read(reading, text, owner, base) {
      const before = base && itemsOf(base);
      // An entry that prints nothing cannot be seen, so it cannot have been removed either.
      const seen = before?.entries?.filter((entry) => entry.text !== '') ?? [];
      const own = text.trim();
      if (own === '' && seen.length > 0) {
        const remedy = 'To delete every entity of the list, remove their own files.';
        throw invalid('the file is blank', remedy, { line: 1 });
      }
      const at = own === '' ? 0 : skipSpace(text, 0);
      const spans = splitEntries(view, text, seen);
      const typed = typedEntries(view, text, 1, spans).map((entry) => ({ ...entry, at: entry.at - at }));
      const listing = { before: before && { ...before, entries: seen }, typed, line: 1 };
      return fileOf(text, { at, text: own, ...readList(reading, listing, owner.type) });
    },
    patch(saved, fresh) {
      const [before, now] = [itemsOf(saved), itemsOf(fresh)];
      // A save reads back as it was typed, even where it changed a value that the list is sorted by.
      const inPlace = patchEntries(view, delimiter, before, now, 'saved');
      const keepsOrder = before.arranged || (inPlace === before.text && hasSameSortValues(before, now));
      const items = keepsOrder ? inPlace : patchEntries(view, delimiter, before, now, 'fresh');
      if (items === before.text) return saved.text;
      if (items === '' || before.text === '') return fresh.text;
      return saved.text.slice(0, before.at) + items + saved.text.slice(before.at + before.text.length);
    },
  };
}

function fileOf(text: string, items: Omit<Cell, 'field'>): Sheet {
  const part: Entry = { uid: '', type: '', at: 0, text, cells: [{ field: 'items', ...items }], held: NOTHING_HELD };
  return { text, parts: [part] };
}

function itemsOf({ parts }: Sheet): Cell {
  return parts[0]!.cells[0]!;
}

/** A view need not show the fields that its list is sorted by, so the text alone cannot tell that they changed. */
function hasSameSortValues(saved: Cell, fresh: Cell): boolean {
  const before = new Map(saved.entries?.map(({ uid, held }) => [uid, held]));
  return (fresh.entries ?? []).every(({ uid, held }) =>
    Object.entries(held).every(([field, now]) => {
      const then = before.get(uid)?.[field];
      return then === undefined || sameValue(then, now);
    }),
  );
}
