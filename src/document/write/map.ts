import { attributesOf, type Json, membersOf, valueOf } from '../../model/entity.ts';
import { delimiterOf } from '../../model/values/formats.ts';
import { MAX_FILE_BYTES } from '../../model/limits.ts';
import { derived, type Field, type Schema } from '../../model/schema/schema.ts';
import { readableField } from '../../model/schema/link-fields.ts';
import { tooLarge } from '../syntax/encoding.ts';
import type { Link, Subject } from '../form.ts';
import { type Column, columnOf, type Shape } from '../view/shape.ts';
import { type Cell, cellOf, type Entry, linksOf, namedLinks, NOTHING_HELD } from '../sheet.ts';
import { INLINE_DEPTH, inlineText, keyText, meaningOf, valueText } from '../syntax/yaml-output.ts';
import { Repeats } from './repeats.ts';

/** Where a map stands: the column of its keys, and how many entities lie around it. */
export interface MapPlace {
  readonly indent: number;
  readonly depth: number;
  readonly repeats?: Repeats;
}

export const TOP: MapPlace = { indent: 0, depth: 0 };

/**
 * An entity as a YAML map, from its first key to the end of its last value. `earlier` is the same entity in saved
 * text: fields that were typed there are shown too.
 */
export function writeMap(schema: Schema, shape: Shape, subject: Subject, place: MapPlace, earlier?: Entry): Entry {
  const cells: Cell[] = [];
  const margin = `\n${' '.repeat(place.indent)}`;
  let text = '';
  for (const column of columnsOf(schema, shape, subject, earlier)) {
    const at = text === '' ? 0 : text.length + margin.length;
    const cell =
      column.nested === undefined
        ? valuePair(schema, shape, column.field, subject, place, at)
        : nestedPair(schema, column.field, column.nested, linksOf(subject, column.field.key), place, at, earlier);
    if (cell === undefined) continue;
    text = at === 0 ? cell.text : text + margin + cell.text;
    cells.push(cell);
  }
  if (text.length > MAX_FILE_BYTES) throw tooLarge();
  const { uid, type, fields } = subject.entity;
  return { uid, type, at: 0, text, cells, held: fields, indent: place.indent };
}

/** The whole of a list file. */
export function writeList(schema: Schema, shape: Shape, subjects: readonly Subject[], earlier?: Entry): Entry {
  const before = entriesByUid(earlier?.cells[0]);
  const entries: Entry[] = [];
  let text = subjects.length === 0 ? 'items: []' : 'items:';
  for (const subject of subjects) {
    const entry = writeMap(schema, shape, subject, { indent: 4, depth: 0 }, before.get(subject.entity.uid));
    text += entries.length === 0 ? '\n  - ' : '\n\n  - ';
    entries.push({ ...(entry.text === '' ? asInline(entry, '{}') : entry), at: text.length });
    text += entry.text || '{}';
    if (text.length > MAX_FILE_BYTES) throw tooLarge();
  }
  const cells = [{ field: 'items', at: 0, text, entries }];
  return { uid: '', type: '', at: 0, text: `${text}\n`, cells, held: NOTHING_HELD, indent: 0 };
}

function entriesByUid(cell: Cell | undefined): Map<string, Entry> {
  return new Map(cell?.entries?.map((entry) => [entry.uid, entry]));
}

function columnsOf(schema: Schema, shape: Shape, subject: Subject, earlier: Entry | undefined): readonly Column[] {
  if (!shape.open && earlier === undefined) return shape.columns;
  const keys = new Set(shape.open ? inSchemaOrder(schema, Object.keys(subject.entity.fields)) : []);
  for (const cell of earlier?.cells ?? []) keys.add(cell.field);
  const others = [...keys].flatMap((key) => (columnOf(shape, key) ? [] : (schema.fields.get(key) ?? [])));
  return [...shape.columns, ...others.map((field) => ({ field }))];
}

function inSchemaOrder(schema: Schema, keys: string[]): string[] {
  const rank = derived(schema, inSchemaOrder, () => new Map([...schema.fields.keys()].map((key, at) => [key, at])));
  return keys.sort((a, b) => (rank.get(a) ?? 0) - (rank.get(b) ?? 0));
}

function valuePair(
  schema: Schema,
  shape: Shape,
  field: Field,
  subject: Subject,
  { indent, depth }: MapPlace,
  at: number,
): Cell | undefined {
  const { value, refs, titles }: Pick<Cell, 'value' | 'refs' | 'titles'> =
    field.dataType === 'relation'
      ? namedLinks(field, linksOf(subject, field.key))
      : { value: valueOf(subject.entity, field.key) };
  if (value === undefined) return undefined;
  const shown = refs === undefined ? value : shownValue(field, { value, refs });
  const lists = typeof shown === 'object' && isBlockList(schema, shape, field) ? 'block' : 'inline';
  const text = `${keyText(shape.names?.get(field.key) ?? field.key)}:${valueText(shown, indent, depth + 1, lists, meaningOf(field))}`;
  return { field: field.key, at, text, value, refs, ...(titles && { titles }) };
}

/** These name other configs, so they look like relations. */
const CONFIG_REFERENCES: ReadonlySet<string> = new Set(['preamble', 'range', 'attributes']);

function isBlockList(schema: Schema, shape: Shape, field: Field): boolean {
  if (field.dataType === 'relation' || field.dataType === 'json') return true;
  if (schema.space === 'config' && CONFIG_REFERENCES.has(field.key)) return true;
  return shape.place === 'file' && delimiterOf(field) !== ', ';
}

/** A cell's value as YAML shows it: a relation by its keys. */
export function shownValue(field: Field, { value, refs }: Pick<Cell, 'value' | 'refs'>): Json {
  if (refs === undefined) return value ?? null;
  const members = membersOf(value).map((member, at): Json => {
    const attributes = attributesOf(member);
    const isNumber =
      field.namedBy !== undefined && String(Number(refs[at])) === refs[at] && Number.isFinite(Number(refs[at]));
    return attributes === undefined ? (isNumber ? Number(refs[at]) : refs[at]!) : { [refs[at]!]: attributes };
  });
  return field.many ? members : (members[0] ?? null);
}

function nestedPair(
  schema: Schema,
  field: Field,
  shape: Shape,
  links: readonly Link[],
  { indent, depth, repeats = new Repeats() }: MapPlace,
  at: number,
  earlier: Entry | undefined,
): Cell | undefined {
  const before = entriesByUid(cellOf(earlier, field.key));
  const place = { indent: indent + (field.many ? 4 : 2), depth: depth + 1, repeats };
  const margin = `\n${' '.repeat(indent + 2)}`;
  const entries: Entry[] = [];
  let text = `${keyText(field.key)}:`;
  for (const { subject, uid, attributes } of field.many ? links : links.slice(0, 1)) {
    if (subject === undefined) continue;
    const write = (): Entry => writeMap(schema, shape, subject, place, before.get(uid));
    const entry = before.has(uid) ? write() : repeats.entryOf(shape, subject, write);
    const mayInline = entry.text === '' || (!field.many && place.depth >= INLINE_DEPTH);
    const inline = mayInline ? inlineMap(schema, entry) : undefined;
    text += field.many ? `${margin}- ` : inline === undefined ? margin : ' ';
    entries.push({ ...(inline === undefined ? entry : asInline(entry, inline)), at: text.length, attributes });
    text += inline ?? entry.text;
    if (text.length > MAX_FILE_BYTES) throw tooLarge();
  }
  return entries.length === 0 ? undefined : { field: field.key, at, text, entries };
}

function inlineMap(schema: Schema, { cells }: Entry): string | undefined {
  if (cells.some((cell) => cell.entries !== undefined)) return undefined;
  const pairs = cells.map((cell) => [cell.field, shownValue(readableField(schema, cell.field)!, cell)] as const);
  return inlineText(Object.fromEntries(pairs));
}

function asInline(entry: Entry, text: string): Entry {
  return { ...entry, text, indent: undefined, cells: entry.cells.map((cell) => ({ ...cell, at: 0, text: '' })) };
}
