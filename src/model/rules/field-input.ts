import {
  attributesOf,
  type EntityState,
  isList,
  isMap,
  isUid,
  type Json,
  type JsonMap,
  membersOf,
  refOf,
  sameValue,
  type Value,
} from '../entity.ts';
import { Failure, invalid } from '../failure.ts';
import { parseQuery } from '../filter/parse.ts';
import { delimiterOf, formatFault, splitList } from '../values/formats.ts';
import { MAX_YAML_DEPTH } from '../limits.ts';
import { targetOf } from '../links.ts';
import { applyMutations, mutationsIn } from './mutations.ts';
import type { Field, Schema } from '../schema/schema.ts';
import { fieldOf, isText } from '../schema/lookup.ts';
import { isBuiltInViewKey } from '../values/keys.ts';
import { isStorable } from '../values/unicode.ts';
import { readScalar } from '../values/scalars.ts';
import { didYouMean, listed, quote } from '../wording.ts';

/** What reading a written value needs from the transaction around it. */
export interface InputContext {
  readonly schema: Schema;
  /** A flat list is never a mutation. */
  readonly literal: boolean;
  readonly listsAreSets?: boolean;
  /** The uid of the living record that a key or uid names. */
  uidOf(ref: string): string | undefined;
  /** The allowed targets that have this text as a key in another letter case, or as their title. */
  candidatesFor?(ref: string): readonly EntityState[];
  /** Keys and titles that it would take, for a refusal to name the nearest. */
  targetNames?(): readonly string[];
  /** Throws, unless odd values are let in. */
  refuse(failure: Failure): void;
}

/**
 * The value that a field holds once `input` is written over `held`. Whatever it held already is taken on trust, so an
 * odd value that was once let in blocks nothing.
 */
export function readInput(
  field: Field,
  input: Json,
  held: Value | undefined,
  reading: InputContext,
): Value | undefined {
  if (input === null) return undefined;
  checkStorable(input, 0);
  if (field.dataType === 'json' || field.dataType === 'query') return readNested(field, input, reading);
  if (sameValue(input, held) && mutationsIn(input, reading.literal) === undefined) return held;

  if (!field.many && typeof input !== 'object') return readWritten(field, input, reading);
  const result = membersAfter(field, input, membersOf(held), reading);
  if (result.length === 0) return undefined;
  if (field.many) return field.dataType === 'relation' ? withoutRepeats(result) : result;
  if (result.length === 1) return result[0];
  reading.refuse(invalid(`${quote(input)} is a list, but the field holds one value`, 'Write a single value.'));
  return result;
}

/** Every text in a relation's input that may name a target. */
export function refsIn(input: Json, refs: string[]): void {
  if (input === null) return;
  if (typeof input !== 'object') {
    const text = String(input);
    if (/[,\n]/.test(text)) for (const part of text.split(/[,\n]/)) refs.push(part.trim());
    else refs.push(text.trim());
  } else for (const part of isList(input) ? input : Object.keys(input)) refsIn(part, refs);
}

function writtenMembers(field: Field, input: Exclude<Json, null>): readonly Json[] {
  if (typeof input === 'string') return splitList(field, input);
  if (field.dataType !== 'relation') return isList(input) ? input : [input];
  if (isMap(input)) return Object.entries(input).map(([ref, attributes]) => [ref, attributes ?? {}]);
  // `[ann, {role: lead}]` is one member, but `[ann, {bob: {role: lead}}]` is two.
  const attributes = attributesOf(input);
  return attributes !== undefined && Object.values(attributes).some(isMap)
    ? (input as readonly Json[])
    : membersOf(input);
}

function membersAfter(field: Field, input: Value, held: readonly Value[], reading: InputContext): Value[] {
  const trusted = held.length === 0 ? undefined : new Set(held.map((member) => JSON.stringify(member)));
  const read = (written: Json): Value | undefined =>
    written !== null && trusted?.has(JSON.stringify(written)) ? written : readWritten(field, written, reading);
  const mutations = field.many ? mutationsIn(input, reading.literal) : undefined;
  if (mutations === undefined) {
    return writtenMembers(field, input)
      .map(read)
      .filter((member) => member !== undefined);
  }
  return applyMutations(held, mutations, {
    isSet: reading.listsAreSets,
    read,
    find: (written) => (field.dataType === 'relation' ? targetNamed(written, reading) : memberNamed(field, written)),
    patch: (member, changes) =>
      withAttributes(field, targetOf(member), { ...attributesOf(member), ...changes }, reading),
  });
}

/** Undefined where what was written stands for no member. */
function readWritten(field: Field, written: Json, reading: InputContext): Value | undefined {
  if (written === null) return undefined;
  if (typeof written === 'string' && (field.many || !keepsBlank(field)) && written.trim() === '') return undefined;
  if (field.dataType === 'relation') return readLink(field, written, reading);
  try {
    return readMember(field, written, reading.schema);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    reading.refuse(error);
    return written;
  }
}

function keepsBlank(field: Field): boolean {
  return isText(field) || ['uri', 'image', 'fileHash', 'duration', 'interval'].includes(field.dataType);
}

/** One member of anything but a relation, checked against its data type and text format. */
export function readMember(field: Field, written: Value, schema: Schema): Value {
  if (typeof written === 'object') {
    throw invalid(
      `${quote(written)} is not a single value`,
      'Write a plain value; put quotes around text that holds { or [.',
    );
  }
  const value = readScalar(field, written);
  if (typeof value !== 'string' || field.format === undefined) return value;
  // YAML's `|` and `>` end a value with a line break that nobody meant.
  const text = field.format === 'filename' || isProse(field) ? value : chomp(value);
  const fault = schema.space === 'config' && isBuiltInViewKey(text) ? undefined : formatFault(field, text);
  if (fault !== undefined) throw fault;
  return text;
}

/** Text whose single values run over several lines. */
export function isProse(field: Field): boolean {
  return delimiterOf(field).startsWith('\n\n');
}

function chomp(text: string): string {
  return text.endsWith('\n') ? text.trimEnd() : text;
}

function readLink(field: Field, written: Value, reading: InputContext): Value | undefined {
  const entries = isMap(written) ? Object.entries(written) : [isList(written) ? written : [written]];
  const [ref, attributes, ...rest] = entries.length === 1 ? entries[0]! : [];
  if (ref === undefined || typeof ref === 'object' || !isMap(attributes ?? {}) || rest.length > 0) {
    reading.refuse(
      invalid(`${quote(written)} is not a reference`, 'Write a key or a uid, or KEY: {attribute: value}.'),
    );
    return undefined;
  }
  const text = String(ref).trim();
  const uid = targetMeant(text, reading);
  if (uid === undefined) {
    reading.refuse(noTarget(text, reading));
    if (!isUid(text)) return undefined;
  }
  return isMap(attributes) ? withAttributes(field, uid ?? text, attributes, reading) : (uid ?? text);
}

function targetMeant(ref: string, reading: InputContext): string | undefined {
  const exact = reading.uidOf(ref);
  if (exact !== undefined) return exact;
  const [only, other] = reading.candidatesFor?.(ref) ?? [];
  return other === undefined ? only?.uid : undefined;
}

function noTarget(ref: string, reading: InputContext): Failure {
  const candidates = reading.candidatesFor?.(ref) ?? [];
  if (candidates.length > 0) {
    const remedy = `Name one by its key or uid: ${listed(candidates.map(refOf))}.`;
    return invalid(`${quote(ref)} could mean ${candidates.length} records`, remedy);
  }
  const remedy = 'Name a record that exists, by its key or its exact title, or create it first.';
  return invalid(`no record has the key or uid ${quote(ref)}`, didYouMean(ref, reading.targetNames?.() ?? []) + remedy);
}

function withAttributes(field: Field, uid: string, written: JsonMap, reading: InputContext): Value {
  const attributes = Object.entries(written).flatMap(([key, input]): [string, Value][] => {
    if (input === null) return [];
    if (!field.attributes?.includes(key)) {
      const remedy = field.attributes
        ? `${didYouMean(key, field.attributes)}Use one of: ${listed(field.attributes)}.`
        : `List it in the attributes of ${field.key}.`;
      reading.refuse(invalid(`${quote(key)} is not an attribute of this relation`, remedy));
      return [[key, input]];
    }
    const attribute = fieldOf(reading.schema, key);
    // No index finds a link inside an attribute, so deleting its target could not remove it: it stays text.
    const kept: Field = attribute.dataType === 'relation' ? { ...attribute, dataType: 'plaintext' } : attribute;
    const value = readInput(kept, input, undefined, { ...reading, literal: true });
    return value === undefined ? [] : [[key, value]];
  });
  return attributes.length === 0 ? uid : [uid, Object.fromEntries(attributes)];
}

function targetNamed(written: Json, reading: InputContext): (member: Value) => boolean {
  const ref = String(isMap(written) ? Object.keys(written)[0] : isList(written) ? written[0] : written).trim();
  const uid = targetMeant(ref, reading) ?? ref;
  return (member) => targetOf(member) === uid;
}

function memberNamed(field: Field, written: Json): (member: Value) => boolean {
  let stored = written;
  try {
    if (typeof written !== 'object') stored = readScalar(field, written);
  } catch (error) {
    // An odd value that was once let in can be removed by its own spelling.
    if (!(error instanceof Failure)) throw error;
  }
  return (member) => sameValue(member, stored) || sameValue(member, written);
}

/** A target is linked once: at its first place, with the attributes given last. */
function withoutRepeats(members: Value[]): Value[] {
  if (members.length === 1) return members;
  const byTarget = new Map<string, Value>();
  for (const member of members) {
    if (!byTarget.has(targetOf(member)) || attributesOf(member) !== undefined) byTarget.set(targetOf(member), member);
  }
  return [...byTarget.values()];
}

function readNested(field: Field, input: Value, reading: InputContext): Value | undefined {
  if (isList(input) && input.length === 0) return undefined;
  if (field.dataType === 'json') return input;
  const isQueryList = field.many && isList(input);
  try {
    for (const query of isQueryList ? input : [input])
      parseQuery(query, reading.schema, { isOpen: (text) => text.includes('{'), now: () => 0 });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    reading.refuse(error);
  }
  return field.many && !isQueryList ? [input] : input;
}

function checkStorable(value: Json, depth: number): void {
  if (typeof value === 'string' && !isStorable(value)) {
    throw invalid(`${quote(value)} holds NUL or half a character`, 'Remove it: such text cannot be stored.');
  }
  if (typeof value === 'number' && !Number.isFinite(value))
    throw invalid(`${value} cannot be stored`, 'Write a finite number.');
  if (typeof value !== 'object' || value === null) return;
  if (depth >= MAX_YAML_DEPTH)
    throw invalid(`a value is nested more than ${MAX_YAML_DEPTH} levels deep`, 'Flatten it.');
  if (!isList(value)) for (const key of Object.keys(value)) checkStorable(key, depth);
  for (const part of isList(value) ? value : Object.values(value)) checkStorable(part, depth + 1);
}
