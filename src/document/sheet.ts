import { bareMember, type Json, type JsonMap, membersOf, refOf, type Value } from '../model/entity.ts';
import { invalid } from '../model/failure.ts';
import type { Field } from '../model/schema/schema.ts';
import { normalized } from '../model/values/unicode.ts';
import type { Link, Subject } from './form.ts';
import { withoutPrefix } from './syntax/lines.ts';

/**
 * A text together with where its values are. Rendering and reading both give one, so a save is the difference between
 * two sheets, and so is a patch.
 */
export interface Sheet {
  readonly text: string;
  /** The frontmatter and the body of a Markdown file; the one map of a YAML file. Together they are the text. */
  readonly parts: readonly Entry[];
}

/** A stretch of text that shows one entity. */
export interface Entry {
  /** '' in a file that has no entity of its own. */
  readonly uid: string;
  readonly type: string;
  /** Where it starts in the text around it: the sheet's, or its cell's `innerText`. */
  readonly at: number;
  readonly text: string;
  /** In the order of the text. A view's entry has one for each slot. */
  readonly cells: readonly Cell[];
  /** What the entity is known to hold beside its cells, or against a cell that is out of date. Null is absent. */
  readonly held: JsonMap;
  /** Of the link that leads here. */
  readonly attributes?: JsonMap;
  /** The column of a YAML map's keys. A map between braces has none, and its cells have no text. */
  readonly indent?: number;
  /** The text leaves out some of its view's literals. */
  readonly partial?: boolean;
}

/** A stretch of an entry's text that shows one field: a filled slot, or a YAML key with its value. */
export interface Cell {
  readonly field: string;
  readonly at: number;
  readonly text: string;
  /** As stored. Undefined when the field is absent, or is shown as `entries`. */
  readonly value?: Value;
  /** How the text names each member of a relation. */
  readonly refs?: readonly string[];
  /** In a fresh rendering: what else may name each member. */
  readonly titles?: readonly (string | undefined)[];
  readonly entries?: readonly Entry[];
  /** What its lines after the first start with, inside a quote or list item. */
  readonly prefix?: string;
  /** The writer chose an order of members that the repository does not keep. */
  readonly arranged?: boolean;
}

/** A file under the size limit could hold millions of tiny entries, and each costs a kilobyte to read. */
const MAX_SAVED_ENTRIES = 500_000;

export function checkEntryCount(count: number): void {
  if (count <= MAX_SAVED_ENTRIES) return;
  throw invalid(`a list has more entries than the limit of ${MAX_SAVED_ENTRIES} for a save`, 'Use `entityfs import`.');
}

export const NOTHING_HELD: JsonMap = Object.freeze({});

/** The start of an entry that shows no entity of its own. */
export const NO_ENTITY: Entry = { uid: '', type: '', at: 0, text: '', cells: [], held: NOTHING_HELD };

export function innerText(cell: Cell): string {
  return withoutPrefix(cell.text, cell.prefix ?? '');
}

export function endOf(part: Pick<Cell, 'at' | 'text'>): number {
  return part.at + part.text.length;
}

export function memberOf({ uid, attributes }: Pick<Link, 'uid' | 'attributes'>): Value {
  return attributes === undefined ? uid : [uid, attributes];
}

/** A field's value from its members. */
export function valueFrom(field: Field, members: readonly Json[]): Value | undefined {
  return members.length === 0 ? undefined : field.many ? members : (members[0] ?? undefined);
}

/** Targets that were not loaded go by their uids. */
export function linksOf(subject: Subject, field: string): readonly Link[] {
  const loaded = subject.links.get(field);
  if (loaded !== undefined) return loaded;
  const stored = Object.hasOwn(subject.entity.fields, field) ? subject.entity.fields[field] : undefined;
  return membersOf(stored).map((member) => ({ uid: String(bareMember(member)), key: null }));
}

type NamedLinks = Pick<Cell, 'value' | 'titles'> & { readonly refs: string[] };

/** The value and refs of a cell that shows a relation as keys. */
export function namedLinks(field: Field, links: readonly Link[]): NamedLinks {
  const named = { value: valueFrom(field, links.map(memberOf)), refs: links.map(refOf) };
  return links.some(({ title }) => title !== undefined) ? { ...named, titles: links.map(({ title }) => title) } : named;
}

/** The place of the one member that has this title, or -1. */
export function placeTitled({ titles = [] }: Pick<Cell, 'titles'>, ref: string): number {
  const at = titles.length === 0 ? -1 : titles.indexOf(normalized(ref));
  return at >= 0 && titles.includes(titles[at], at + 1) ? -1 : at;
}

/** The texts around the parts of a text: one more than there are parts. */
export function gapsAround(text: string, parts: readonly (Cell | Entry)[]): string[] {
  const gaps = parts.map((part, at) => text.slice(at === 0 ? 0 : endOf(parts[at - 1]!), part.at));
  gaps.push(text.slice(parts.length === 0 ? 0 : endOf(parts.at(-1)!)));
  return gaps;
}

export function cellOf(entry: Entry | undefined, field: string): Cell | undefined {
  return entry?.cells.find((cell) => cell.field === field);
}

/** What a field held when `entry` was current, given the cell that is being changed. */
export function valueBefore(entry: Entry | undefined, field: string, cell?: Cell): Value | undefined {
  if (entry === undefined || cell?.refs !== undefined || !Object.hasOwn(entry.held, field)) return cell?.value;
  return entry.held[field] ?? undefined;
}
