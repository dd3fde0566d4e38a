/** What the text at a position names. */
import type { WrittenLink } from '../../../document/links/find.ts';
import type { PlacedEntry } from '../../../document/places/sheet-spans.ts';
import { dottedWords, slotWordsIn } from '../../../document/places/slot-words.ts';
import { partsOf, type Span, type Word, wordBeingTyped } from '../../../document/places/yaml-words.ts';
import { outlineFrontmatter } from '../../../document/syntax/frontmatter.ts';
import { TOTAL_KINDS } from '../../../model/totals/total.ts';
import { senseInName, senseInPlaceholder, senseInSlot } from './name-senses.ts';
import { holds, type Page } from '../page.ts';
import { type FieldSense, type Sense, senseInConfig, senseInRecord } from './senses.ts';

export interface Mention extends Span {
  readonly text: string;
  readonly sense: Sense | { readonly is: 'link'; readonly link: WrittenLink };
  /** Set where it is written in YAML. It may be a part of that word. */
  readonly word?: Word;
}

const LONGEST_OPTION = 100;

export function mentionAt(page: Page, offset: number): Mention | undefined {
  const link = page.links.find(({ start, end }) => start <= offset && offset < end);
  if (link !== undefined) return { from: link.start, to: link.end, text: link.path, sense: { is: 'link', link } };
  const word = page.words.find((one) => holds(one, offset));
  const entry = word === undefined && page.isMarkdown ? page.entryAt(offset) : undefined;
  return [...slotsOf(page), ...(word ? ofWord(page, word) : []), ...(entry ? ofCells(page, entry) : [])].find(
    (mention) => holds(mention, offset),
  );
}

/** As `mentionAt`, where nothing need have been typed yet. */
export function mentionBeingTyped(page: Page, offset: number): Mention | undefined {
  if (page.file.item === null) return undefined;
  const slot = slotsOf(page).find((mention) => holds(mention, offset));
  const word = slot ? undefined : wordBeingTyped(page.text, page.isMarkdown, offset);
  if (word === undefined) return slot ?? mentionAt(page, offset) ?? halfTypedValue(page, offset);
  // A bare word behind the dash of a list file is the start of an entry's first key.
  const startsEntry = page.isList && word.trail.length === 1 && word.style === 'item';
  const mentions = ofWord(page, startsEntry ? { ...word, role: 'key' } : word);
  return mentions.find((mention) => holds(mention, offset)) ?? (word.text.includes('.') ? undefined : mentions.at(-1));
}

/** Half an option may keep a body from being read. Without it, the place of its value is known. */
function halfTypedValue(page: Page, offset: number): Mention | undefined {
  const [text = ''] = /[\p{L}\p{N}_-]+$/u.exec(page.text.slice(Math.max(0, offset - LONGEST_OPTION), offset)) ?? [];
  if (text === '' || page.entries.length > 0) return undefined;
  const from = offset - text.length;
  const found = mentionAt(page.withText(page.text.slice(0, from) + page.text.slice(offset)), from);
  return found?.from === from ? { ...found, to: found.to + text.length, text: text + found.text } : undefined;
}

/** Each member of each relation that the text shows by name. */
export function relationsIn(page: Page): Mention[] {
  const cells = page.isMarkdown ? page.entries.flatMap((entry) => ofCells(page, entry)) : [];
  return [...page.words.flatMap((word) => ofWord(page, word)), ...cells].filter(
    ({ sense, text }) => text !== '' && sense.is === 'value' && sense.field.dataType === 'relation',
  );
}

function ofWord(page: Page, word: Word): Mention[] {
  if (page.isList && word.trail.length === 0) return [];
  const place = page.isList ? { ...word, trail: word.trail.slice(1) } : word;
  const sense = (page.space === 'config' ? senseInConfig : senseInRecord)(page.tree.config, page.type, place);
  if (sense === undefined) return [];
  if (sense.is === 'field' && sense.compound) return partsOf(word).flatMap((part) => ofCompound(page, part, sense));
  const parts = sense.is === 'value' && !sense.field.many ? [word] : partsOf(word);
  return parts.map((part) => ({ from: part.from, to: part.to, text: part.text, sense, word: part }));
}

/** The parts of `client.industry`, `!stage.$rank` or `sum:amount`. */
function ofCompound({ tree }: Page, word: Word, first: FieldSense): Mention[] {
  const isTotal = first.compound === 'total';
  const start = isTotal ? word.text.indexOf(':') + 1 : 0;
  if (isTotal && start === 0) {
    const among = TOTAL_KINDS.map((kind) => (kind === 'count' ? kind : `${kind}:`));
    return [{ ...word, word, sense: { is: 'keyword', among } }];
  }
  const name = { text: word.text.slice(start), from: word.from + start, to: word.to };
  // In a filter, a field may go by any name that frontmatter gives it.
  if (!/[.!]/.test(name.text)) return [{ ...name, word, sense: first }];
  return dottedWords(name, first.compound === 'sort-key' ? 'sort-key' : 'field', []).flatMap((part) => {
    const sense = senseInName(tree.config.schemas.record, first, part);
    return sense ? { from: part.from, to: part.to, text: part.text, word, sense } : [];
  });
}

/** The values in the body of a Markdown file. */
function ofCells(page: Page, entry: PlacedEntry): Mention[] {
  const { space, text } = page;
  if (!page.isList && entry === page.entries[0]) return [];
  const schema = page.tree.config.schemas[space];
  return entry.cells.flatMap(({ field: key, from, to, refs, entries }) => {
    const field = schema.fields.get(key);
    if (field === undefined || entries !== undefined) return [];
    const sense = { is: 'value', space, type: schema.types.get(entry.type), field } as const;
    const own = text.slice(from, to);
    let done = 0;
    return (refs?.length ? refs : [own]).flatMap((part) => {
      const at = own.indexOf(part, done);
      if (at < 0) return [];
      done = at + part.length;
      return { from: from + at, to: from + done, text: part, sense };
    });
  });
}

/** The names between braces, in the text of a view and in the paths of a navigation item. */
export function slotsOf(page: Page): Mention[] {
  if (page.space !== 'config') return [];
  const body = page.isMarkdown ? (outlineFrontmatter(page.text)?.text.length ?? 0) : page.text.length;
  const paths = page.words.filter(({ role, trail }) => role === 'value' && trail.at(-1) === 'path');
  const schema = page.tree.config.schemas.record;
  const placeholders = paths
    .flatMap(({ text, from }) => slotWordsIn(text, from))
    .map((word) => ({ word, sense: senseInPlaceholder(schema, word, page.text[word.to] !== '.') }));
  const slots = slotWordsIn(page.text.slice(body), body).map((word) => ({ word, sense: senseInSlot(schema, word) }));
  return [...placeholders, ...slots].flatMap(({ word: { from, to, text }, sense }) =>
    sense ? { from, to, text, sense } : [],
  );
}
