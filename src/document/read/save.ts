import type { SourceText, Edit } from '../../model/change.ts';
import { attributesOf, bareMember, type Entity, membersOf, newUid, type Value } from '../../model/entity.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { decodeText, encodingOf, tooLarge } from '../syntax/encoding.ts';
import type { FormSpec, Link, Look, SaveReading, Subject } from '../form.ts';
import { packSourceText, unpackSourceText } from '../layout.ts';
import { EditCollector } from './edit-collector.ts';
import type { EntryAnswers } from './open-entries.ts';
import { unixLines } from '../syntax/lines.ts';
import type { Codec } from '../codecs.ts';
import type { Entry, Sheet } from '../sheet.ts';

/** A form, as reading and patching see it. */
export interface FormContext {
  readonly codec: Codec;
  readonly spec: FormSpec;
  readonly schema: Schema;
  readonly answers?: EntryAnswers;
  readonly look: Look;
}

export function readSave(context: FormContext, bytes: Buffer, sourceText: SourceText | null): SaveReading {
  if (bytes.length > MAX_FILE_BYTES) throw tooLarge();
  const [text, encoding] = [decodeText(bytes), encodingOf(bytes)];
  const base = sourceText === null ? undefined : unpackSourceText(sourceText);
  if (base?.text === text && base.encoding === encoding) {
    return { edits: [], sourceText: packSourceText(base, 'short'), plain: base.plain, warnings: [] };
  }
  const { sheet, edits, collector } = readSheet(context, unixLines(text), base?.sheet);
  // An empty new file reads as its view's skeleton.
  const isEmpty = (context.codec.keepsText ? bytes : text).length === 0;
  const orders = base?.orders;
  const mayBePlain = encoding === 'utf8' && !collector.namesUid && orders === undefined;
  const plain = (base === undefined && isEmpty) || (mayBePlain && isPlain(context, sheet, text));
  return {
    edits,
    openEntries: collector.openEntries,
    sourceText: packSourceText({ text, sheet, encoding, plain, orders }, 'short'),
    plain,
    warnings: [],
  };
}

/** Reads text with Unix line ends against the sheet of its base, or as a new file. */
export function readSheet(
  { codec, spec, schema, answers }: FormContext,
  text: string,
  base: Sheet | undefined,
): { sheet: Sheet; edits: Edit[]; collector: EditCollector } {
  const isNew = base === undefined && spec.kind !== 'list';
  const owner =
    spec.kind === 'list' || base === undefined ? { uid: isNew ? newUid() : '', type: spec.type ?? '' } : base.parts[0]!;
  const read = (movedIn?: Map<string, Entry>): { sheet: Sheet; collector: EditCollector } => {
    const collector = new EditCollector(schema);
    if (isNew) collector.create(owner, 1);
    return { sheet: codec.read({ schema, collector, movedIn, answers }, text, owner, base), collector };
  };
  const first = read();
  // An entry that left one entity's list and came up in another's has moved, which only the whole text can tell.
  const moved = [...first.collector.movedOut].filter(([key]) => first.collector.addedTexts.has(key));
  const { sheet, collector } = moved.length === 0 ? first : read(new Map(moved));
  return {
    sheet: { text, parts: sheet.parts.map((part) => settled(part, collector)) },
    edits: collector.edits(owner.uid),
    collector,
  };
}

/** Has every entry of an entity know what the save set, also through a cell somewhere else. */
function settled(entry: Entry, collector: EditCollector): Entry {
  const values = collector.valuesOf(entry.uid);
  if (values === undefined && entry.cells.every((cell) => cell.entries === undefined)) return entry;
  const cells = entry.cells.map((cell) =>
    cell.entries === undefined ? cell : { ...cell, entries: cell.entries.map((inner) => settled(inner, collector)) },
  );
  return { ...entry, cells, held: { ...entry.held, ...values } };
}

/** Whether the values in a text render to that text. The order of a list file is its query's, which is not known here. */
function isPlain({ codec, spec }: FormContext, sheet: Sheet, text: string): boolean {
  if (codec.keepsText || spec.kind === 'list' || sheet.parts.some(isArranged)) return false;
  const subjects = new Map<string, Gathered>();
  const [subject] = sheet.parts.map((part) => gather(part, subjects, spec.space));
  return codec.write(subject!.entity.uid === '' ? [] : [subject!]).text === text;
}

function isArranged({ cells }: Entry): boolean {
  return cells.some((cell) => cell.arranged || cell.entries?.some(isArranged));
}

interface Gathered extends Subject {
  entity: Entity;
  readonly links: Map<string, Link[]>;
}

/** The subject that a text shows, from all the entries of its entity. */
function gather(entry: Entry, subjects: Map<string, Gathered>, space: Entity['space']): Subject {
  const { uid, type, cells, held } = entry;
  const blank = { space, uid, key: null, type, fields: {}, id: 0, version: 0, time: 0, keyTime: 0 };
  const subject = subjects.get(uid) ?? { entity: blank, links: new Map<string, Link[]>() };
  subjects.set(uid, subject);
  const shown = cells.flatMap(({ field, value }) => (value === undefined ? [] : [[field, value] as const]));
  const known = Object.entries({ ...subject.entity.fields, ...Object.fromEntries(shown), ...held });
  const values = Object.fromEntries(known.filter((pair): pair is [string, Value] => pair[1] !== null));
  const { key = subject.entity.key, type: typed = subject.entity.type, id = subject.entity.id, ...fields } = values;
  subject.entity = { ...blank, key: key === null ? null : String(key), type: String(typed), id: Number(id), fields };
  for (const { field, value, refs, entries } of cells) {
    if (refs === undefined && entries === undefined) continue;
    const links = new Map(subject.links.get(field)?.map((link) => [link.uid, link]));
    const add = (link: Omit<Link, 'key'> & Partial<Link>): void =>
      void links.set(link.uid, { key: null, ...links.get(link.uid), ...link });
    membersOf(value).forEach((member, at) =>
      add({ uid: String(bareMember(member)), key: refs![at], attributes: attributesOf(member) }),
    );
    for (const inner of entries ?? []) add({ uid: inner.uid, subject: gather(inner, subjects, space) });
    subject.links.set(field, [...links.values()]);
  }
  return subject;
}
