import { attributesOf, type Json, type JsonMap, membersOf, sameValue } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import type { Reading } from './edit-collector.ts';
import type { Cell } from '../sheet.ts';
import { holdsJson, readLinks, readValue, type TypedLink, typedMembers } from './typed-values.ts';
import { parsed, type RawValue } from '../syntax/yaml-outline.ts';
import type { YamlNode } from '../syntax/yaml-tree.ts';
import { isQuoted, itemsOf, oneLineOf, type ScalarMode, scalarOf } from '../syntax/yaml-values.ts';

export type TypedValue = Pick<Cell, 'value' | 'refs' | 'arranged'>;

export function scalarModeOf(field: Field): ScalarMode {
  return isText(field) ? 'text' : 'typed';
}

/** The value of one YAML key, read by its field's type. */
export function readPair(reading: Reading, field: Field, source: RawValue, before: Cell | undefined): TypedValue {
  if (holdsJson(field)) {
    const node = parsed(source);
    return { value: (reading.schema.space === 'config' ? configValue(field, node) : node.value) ?? undefined };
  }
  if (field.dataType === 'relation')
    return readLinks(reading, field, typedLinks(reading, field, source, before), before);
  const mode = scalarModeOf(field);
  const items = field.many ? itemsOf(source, mode) : undefined;
  const texts = (items ?? [source]).flatMap((item) => {
    const text = scalarOf(item, mode);
    if (text === null) return [];
    // `title: |` ends in a line break that a one-line field cannot hold, and that nobody means.
    const meant =
      text.endsWith('\n') && isOneLine(field) && !membersOf(before?.value).includes(text) ? text.trimEnd() : text;
    return items === undefined ? typedMembers(field, meant) : [meant];
  });
  return { value: readValue(reading, field, texts, before?.value, 'count') };
}

/** These are lists of names, so one text is split like that of any other list. */
const NAME_LISTS: ReadonlySet<string> = new Set(['options', 'fields']);

function configValue(field: Field, node: YamlNode): Json {
  const { value } = node;
  if (!NAME_LISTS.has(field.key) || typeof value !== 'string') return asSpelled(node);
  return value.split(',').flatMap((name) => name.trim() || []);
}

/** A default or a filter's value is read by its field's type later, so `007` and `1.10` must not become numbers now. */
function asSpelled(node: YamlNode): Json {
  if (node.kind === 'list') return node.items.map(asSpelled);
  if (node.kind === 'map') return Object.fromEntries([...node.pairs].map(([key, pair]) => [key, asSpelled(pair.node)]));
  return typeof node.value === 'number' && String(node.value) !== node.source ? node.source : node.value;
}

function isOneLine({ format }: Field): boolean {
  return format !== 'paragraph' && format !== 'block' && format !== 'section' && format !== 'document';
}

function typedLinks(reading: Reading, field: Field, source: RawValue, before: Cell | undefined): TypedLink[] {
  const items = itemsOf(source, 'typed');
  const links = (items ?? [source]).flatMap((item): TypedLink[] => {
    const line = item.kind === 'parsed' ? undefined : oneLineOf(item, 'typed')?.value;
    // `Phase 1: launch` is a title. Attributes stand between braces, or on lines of their own.
    const isTitle = line !== undefined && /^[^{].*: +[^\s{]/.test(line) && !/: +(?:\{|~$|null$)/.test(line);
    const mayBeMap = item.kind === 'parsed' || (/:(?:\s|$)/.test(item.text) && !isTitle);
    const node = mayBeMap ? parsed(item) : undefined;
    if (node?.kind === 'map') {
      return [...node.pairs].map(([ref, pair]) => {
        const known = membersOf(before?.value)[before?.refs?.indexOf(ref) ?? -1];
        return {
          ref,
          attributes: readAttributes(reading, pair.node, known === undefined ? {} : (attributesOf(known) ?? {})),
        };
      });
    }
    const text = scalarOf(item, 'typed')?.trim();
    // A title in quotes may hold a comma.
    const isOne = items !== undefined && (line === undefined || isQuoted(line));
    return text ? (isOne ? [text] : typedMembers(field, text)).map((ref) => ({ ref, attributes: {} })) : [];
  });
  if (field.many || links.length < 2) return links;
  throw invalid(`${links.length} entities stand where one belongs`, 'Name one, by its key or uid.');
}

function readAttributes(reading: Reading, node: YamlNode, before: JsonMap): JsonMap {
  if (node.value === null) return {};
  if (node.kind !== 'map') {
    throw invalid(
      'a member of a relation is a key, or a key with attributes',
      'Write "KEY" or "KEY: { role: lead }".',
      { line: node.line },
    );
  }
  const attributes = [...node.pairs].flatMap(([key, { node: given }]): [string, Json][] => {
    const field = reading.schema.fields.get(key);
    const isAsGiven = field === undefined || field.dataType === 'relation' || sameValue(given.value, before[key]);
    const source = { kind: 'parsed', node: given, line: given.line } as const;
    const value = isAsGiven ? given.value : (readPair(reading, field, source, undefined).value ?? null);
    return value === null ? [] : [[key, value]];
  });
  return Object.fromEntries(attributes);
}
