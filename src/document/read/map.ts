import { IDENTITY_FIELDS } from '../../model/entity.ts';
import { fieldCalled, fieldKeyed, namesOfFields } from '../../model/schema/field-names.ts';
import { invalid, within } from '../../model/failure.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import type { Owner, Reading } from './edit-collector.ts';
import { readList, readRelation, type TypedEntry } from './entries.ts';
import { readPair } from './pair.ts';
import { columnOf, type Shape } from '../view/shape.ts';
import { type Cell, cellOf, type Entry, NOTHING_HELD, valueBefore } from '../sheet.ts';
import { folded } from '../../model/values/unicode.ts';
import { readableField } from '../../model/schema/link-fields.ts';
import { isPermutation, offeringOptions } from './typed-values.ts';
import {
  type Outline,
  outlineDocument,
  outlineMap,
  type Pair,
  parsed,
  refuseIfOverLimit,
  type RawValue,
  rawValueOf,
} from '../syntax/yaml-outline.ts';
import { repeatedKey } from '../syntax/yaml-tree.ts';
import { itemsOf, scalarOf } from '../syntax/yaml-values.ts';

/** Reads a YAML map as one entity's fields, and collects what differs from `base`. */
export function readMap(reading: Reading, shape: Shape, map: Outline, owner: Owner, base: Entry | undefined): Entry {
  const cells = new Map<string, Cell>();
  for (const pair of map.pairs) {
    const field = fieldShown(reading.schema, shape, pair, base) ?? fieldNamed(reading.schema, map, pair, owner);
    if (cells.has(field.key)) throw repeatedKey(field.key, pair.line).at({ field: field.key });
    const spot = { line: pair.line, field: field.key };
    const read = within(spot, () => readCell(reading, shape, field, pair, owner, base));
    cells.set(field.key, { ...read, field: field.key, at: pair.at, text: pair.text });
  }
  const line = map.pairs[0]?.line ?? 1;
  for (const before of base?.cells ?? []) {
    const field = reading.schema.fields.get(before.field);
    if (field === undefined || cells.has(field.key)) continue;
    if (before.entries !== undefined) readRelation(reading, owner, field, [{ before, typed: [], line }]);
    else if (before.value !== undefined) {
      reading.collector.change(owner, field.key, valueBefore(base, field.key, before), undefined, line);
    }
  }
  const { uid, type } = owner;
  return {
    uid,
    type,
    at: 0,
    text: map.text,
    cells: [...cells.values()],
    held: base?.held ?? NOTHING_HELD,
    indent: map.indent,
  };
}

/** A name that the form shows, or that the writer loaded, means what it did there. */
function fieldShown(schema: Schema, shape: Shape, { key }: Pair, base: Entry | undefined): Field | undefined {
  const isShown = columnOf(shape, key) ?? cellOf(base, key) ?? (shape.place === 'file' && IDENTITY_FIELDS.has(key));
  const field = isShown ? key : base?.cells.find(({ text }) => text.startsWith(`${key}:`))?.field;
  return field === undefined ? undefined : readableField(schema, field);
}

function fieldNamed(schema: Schema, map: Outline, { key, line, value }: Pair, owner: Owner): Field {
  const called = fieldCalled(schema, schema.types.get(owner.type), key);
  // A copy of a YAML file may have both a field that its type calls so, and the field of that key.
  const isGivenToo = called !== undefined && called.key !== key && map.pairs.some((pair) => pair.key === called.key);
  const field = (isGivenToo ? schema.fields.get(key) : undefined) ?? called ?? fieldKeyed(schema, key);
  if (field !== undefined) return field;
  refuseIfOverLimit(() => parsed(value.kind === 'parsed' ? value : { ...value, text: value.text.slice(0, 65536) }));
  return within({ line }, () => fieldOf(schema, key, namesOfFields(schema.types.get(owner.type))));
}

function readCell(
  reading: Reading,
  shape: Shape,
  field: Field,
  pair: Pair,
  owner: Owner,
  base: Entry | undefined,
): Partial<Cell> {
  const before = cellOf(base, field.key);
  // An alias may have changed while its own line has not.
  const isSame = pair.value.kind === 'unparsed' && before?.text.startsWith(pair.text) === true;
  if (isSame && /^\n*$/.test(before.text.slice(pair.text.length))) return before;
  const column = columnOf(shape, field.key);
  if (column?.nested !== undefined) {
    if (reading.glance) return {};
    const typed = typedEntries(column.nested, pair.value, 'key');
    if (!field.many && typed.length > 1) throw invalid('several entities stand where one belongs', 'Keep one.');
    return readRelation(reading, owner, field, [{ before, typed, line: pair.line }])[0]!;
  }
  const read = offeringOptions(reading, owner, field, (offered) => readPair(reading, offered, pair.value, before));
  const from = valueBefore(base, field.key, before);
  // An empty line for a field that the file did not show clears nothing that the writer could see.
  const isNoEdit =
    read.value === undefined ? before?.value === undefined : field.inverseOf && isPermutation(from, read.value);
  if (!isNoEdit) reading.collector.change(owner, field.key, from, read.value, pair.line);
  return read;
}

/** `scalars` says what an item that is not a map stands for. */
function typedEntries(shape: Shape, source: RawValue, scalars: 'key' | 'nothing'): TypedEntry[] {
  const whole = outlineMap(source);
  const items = whole === undefined ? itemsOf(source, 'typed') : undefined;
  return (items ?? [source]).flatMap((item): TypedEntry[] => {
    const map = whole ?? outlineMap(item) ?? keyAlone(item, scalars);
    if (map === undefined) return [];
    const read: TypedEntry['read'] = (reading, owner, base) => readMap(reading, shape, map, owner, base);
    return [{ at: map.at, text: map.text, line: map.pairs[0]?.line ?? item.line, read }];
  });
}

function keyAlone(item: RawValue, scalars: 'key' | 'nothing'): Outline | undefined {
  const { line } = item;
  const text = scalarOf(item, 'typed');
  if (text === null) return undefined;
  if (scalars === 'nothing') {
    throw invalid(`${quote(text)} is not an entry`, 'Write its fields as "- field: value".', { line });
  }
  const value = rawValueOf({ kind: 'scalar', line, value: text, source: text });
  const pairs = [{ key: 'key', at: 0, text: '', valueAt: 0, line, value }];
  // Only an item with a dash of its own has a place that a patch can go by.
  if (item.kind === 'parsed' || item.after !== '-') return { at: 0, text: '', indent: undefined, pairs };
  return { at: item.at + item.text.search(/\S/), text: item.text.trim(), indent: undefined, pairs };
}

/** The map of a YAML file, which may stand between `---` and `...`. */
export function outlineFile(text: string): Outline {
  const opening = /^(?:%.*\n)?---[ \t]*(?:#.*)?(?:\n|$)/m.exec(text);
  const opens = opening !== null && !/^[ \t]*[^\s#]/m.test(text.slice(0, opening.index));
  const from = opens ? opening.index + opening[0].length : 0;
  const lastLine = text.trimEnd().lastIndexOf('\n') + 1;
  const closes = lastLine >= from && /^(?:---|\.\.\.)$/.test(text.slice(lastLine).trimEnd());
  return outlineDocument(text, from, closes ? lastLine : text.length, text.slice(0, from).split('\n').length);
}

export function readListFile(
  reading: Reading,
  shape: Shape,
  text: string,
  type: string,
  base: Entry | undefined,
): Entry {
  const map = outlineFile(text);
  const [items, other] = map.pairs;
  if (items === undefined || other !== undefined || folded(items.key) !== 'items') {
    const line = (folded(items?.key ?? '') === 'items' ? other : items)?.line ?? 1;
    throw invalid('a list file holds "items" and nothing else', 'Put each entry under "items:", after "  - ".', {
      line,
    });
  }
  const typed = typedEntries(shape, items.value, 'nothing');
  const listed = readList(reading, { before: base?.cells[0], typed, line: items.line }, type);
  const cells = [{ field: 'items', at: items.at, text: items.text, ...listed }];
  return { uid: '', type: '', at: 0, text, cells, held: NOTHING_HELD, indent: map.indent };
}
