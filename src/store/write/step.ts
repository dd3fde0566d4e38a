import { isAttachment } from '../../model/attachment.ts';
import type { TextWrite, Write } from '../../model/change.ts';
import { isList, isMap, refOf, type EntityState, type Json, type Space } from '../../model/entity.ts';
import { invalid, type Spot } from '../../model/failure.ts';
import { isStorable } from '../../model/values/unicode.ts';
import type { Authorship, Commit } from '../store.ts';
import { isLong, stepsToParts } from '../index/parts.ts';
import { atOnce, type Steps } from '../../model/pauses.ts';
import { termOf, termsOf, TOO_LONG } from '../index/terms.ts';
import { vectorsOf, vectorText, type Vector } from '../index/vectors.ts';

const MAX_MESSAGE_BYTES = 64 * 1024;

/** A write whose entity has an id. A new one has -1, -2, ... until the base of its id is known. */
export interface Placed extends Write {
  readonly id: number;
}

/** For each space, the highest id that the writes name, and how many they leave to be given. */
export type IdNeeds = Record<Space, { highest: number; new: number }>;

export type EntityRow = readonly [
  id: number,
  uid: string,
  key: string | null,
  type: string,
  fields: Json,
  keyTime: number | null,
];
export type TermRow = readonly [id: number, field: string, name: string, type: string];
export type WordsRow = readonly [id: number, whole: boolean, vector: Vector];

function stateOf(write: Write): EntityState {
  const state = write.after ?? write.before;
  if (state === null) throw new Error('a write has neither a state before nor one after');
  return state;
}

function checkText(text: string, spot: Spot): void {
  if (isStorable(text)) return;
  const what = text.includes('\0') ? 'the character NUL' : 'half of a surrogate pair';
  throw invalid(`the text holds ${what}, which cannot be stored`, 'Remove that character.', spot);
}

function checkValue(value: Json, spot: Spot): void {
  if (typeof value === 'string') checkText(value, spot);
  else if (isList(value)) for (const member of value) checkValue(member, spot);
  else if (isMap(value)) for (const entry of Object.entries(value)) checkValue(entry, spot);
  else if (typeof value === 'number' && !Number.isFinite(value))
    throw invalid(`${value} cannot be stored`, 'Give a finite number.', spot);
}

export function checkAuthorship({ author, message = '' }: Authorship): void {
  checkText(author, { field: 'author' });
  checkText(message, { field: 'message' });
  if (Buffer.byteLength(message) > MAX_MESSAGE_BYTES)
    throw invalid(`the message is over the limit of ${MAX_MESSAGE_BYTES / 1024} KiB`, 'Shorten it.', {
      field: 'message',
    });
}

/** Checks that the writes can be stored, and gives each its id. */
export function place(writes: readonly Write[]): { placed: Placed[]; needs: IdNeeds } {
  const needs: IdNeeds = { record: { highest: 0, new: 0 }, config: { highest: 0, new: 0 } };
  const placed = writes.map((write) => {
    const { before, after } = write;
    if (after !== null) {
      const entity = refOf(after);
      checkValue([after.uid, after.key, after.type], {});
      for (const entry of Object.entries(after.fields)) checkValue(entry, { entity, field: entry[0] });
    }
    const need = needs[stateOf(write).space];
    const id = before?.id ?? after?.id;
    if (id === undefined) return { before, after, id: -++need.new };
    if (!Number.isInteger(id) || id < 1)
      throw invalid(`${id} is not an id`, 'Ids count from 1.', { entity: refOf(stateOf(write)) });
    need.highest = Math.max(need.highest, id);
    return { before, after, id };
  });
  return { placed, needs };
}

export function withIds(placed: readonly Placed[], bases: Readonly<Record<Space, number>>): Placed[] {
  return placed.map((write) => (write.id > 0 ? write : { ...write, id: bases[stateOf(write).space] - write.id }));
}

/** Null where the key is new with this write. */
export function keptKeyTime({ before, after }: Write): number | null {
  return before !== null && before.key === after?.key ? before.keyTime : null;
}

export function* entityRows(placed: readonly Placed[], space: Space): Generator<EntityRow> {
  for (const write of placed) {
    if (write.after?.space !== space) continue;
    const { uid, key, type, fields } = write.after;
    // A config's fields travel as text, which keeps the order of their keys.
    yield [write.id, uid, key, type, space === 'config' ? JSON.stringify(fields) : fields, keptKeyTime(write)];
  }
}

/** The terms that each record has on one side of its write, and not on the other. */
export function* termRows(placed: readonly Placed[], side: 'before' | 'after'): Generator<TermRow> {
  for (const write of placed) {
    const state = write[side];
    if (state?.space !== 'record') continue;
    const other = write[side === 'after' ? 'before' : 'after'];
    const shared = termsOf(other?.type === state.type ? other : null);
    for (const [field, names] of termsOf(state)) {
      for (const name of names) if (!shared.get(field)?.has(name)) yield [write.id, field, name, state.type];
    }
  }
}

function isSearched(state: EntityState | null): state is EntityState {
  return state?.space === 'record' && !isAttachment(state);
}

/** Only the server knows which parts it has already, so such a write cannot go through COPY. */
export function hasWordParts({ after }: Write): boolean {
  return isSearched(after) && isLong(after);
}

/** For writes that have no word parts. */
export function* wordsRows(placed: readonly Placed[]): Generator<WordsRow> {
  for (const { id, after } of placed) {
    const vectors = isSearched(after) ? vectorsOf(after) : [];
    for (const vector of vectors) yield [id, vectors.length === 1, vector];
  }
}

/** What the new states of records add to the indexes. */
interface Indexed {
  /** For each long record by its id, the parts of its words. */
  readonly parts: ReadonlyMap<number, ReadonlyMap<string, string>>;
  readonly words: readonly Json[];
  readonly terms: readonly TermRow[];
}

export function* stepsToIndex(placed: readonly Placed[]): Steps<Indexed> {
  const parts = new Map<number, Map<string, string>>();
  const [words, terms]: [Json[], TermRow[]] = [[], []];
  for (const write of placed) {
    if (hasWordParts(write)) parts.set(write.id, yield* stepsToParts(write.after!));
    else for (const [id, whole, vector] of wordsRows([write])) words.push([id, whole, vectorText(vector)]);
    for (const row of termRows([write], 'after')) terms.push(row);
    yield;
  }
  return { parts, words, terms };
}

/** The rows that the new states of records add. */
function addedLists(
  placed: readonly Placed[],
  { parts, words, terms } = atOnce(stepsToIndex(placed)),
): Record<string, readonly unknown[]> {
  const digestsOf = (id: number): string | null => (parts.has(id) ? `{${[...parts.get(id)!.keys()].join(',')}}` : null);
  return {
    records: Array.from(entityRows(placed, 'record'), (row) => [...row, digestsOf(row[0])]),
    terms,
    words,
    wordParts: [...parts].flatMap(([id, texts]) => Array.from(texts, (part) => [id, ...part])),
  };
}

function textRows(texts: readonly TextWrite[]): Json[] {
  const last = new Map(texts.map((write) => [JSON.stringify([write.form, write.owner]), write]));
  return [...last.values()].map(({ form, owner, sourceText }) => {
    checkValue([form, owner, sourceText?.text ?? null], {});
    return [form, owner, sourceText?.text ?? null, sourceText === null ? null : JSON.stringify(sourceText.layout)];
  });
}

export interface StepInput {
  /** Finds the commit in the log when its answer was lost. */
  readonly id: string;
  readonly authorship: Authorship;
  readonly placed: readonly Placed[];
  readonly texts: readonly TextWrite[];
  /** Where records are written in two halves: the first ends their old rows and counts them, the second adds the new. */
  readonly half?: 'ending' | 'adding';
  /** Where the caller has worked it out already. */
  readonly indexed?: Indexed;
}

export function typesOf(writes: readonly Write[], space?: Space): string[] {
  const states = writes
    .flatMap(({ before, after }) => [after ?? [], before ?? []].flat())
    .filter((state) => space === undefined || state.space === space);
  return [...new Set(states.map((state) => state.type))];
}

/** What the SQL function `add_part` takes. */
export function stepOf({ id, authorship, placed, texts, half, indexed }: StepInput): Record<string, unknown> {
  const ending = half === 'adding' ? [] : placed;
  const ended = (space: Space): Json[] =>
    ending.flatMap(({ before }) => (before?.space === space ? [[before.id, before.uid]] : []));
  const lists = Object.entries({
    endedRecords: ended('record'),
    endedConfigs: ended('config'),
    endedTerms: [...termRows(ending, 'before')],
    configs: [...entityRows(placed, 'config')],
    ...addedLists(half === 'ending' ? [] : placed, indexed),
    texts: textRows(texts),
    types: typesOf(placed),
    recordTypes: typesOf(placed, 'record'),
  });
  return {
    id,
    author: authorship.author,
    message: authorship.message || undefined,
    createdAt: authorship.createdAt === undefined ? null : Math.round(authorship.createdAt),
    undoes: `{${authorship.undoes?.join(',') ?? ''}}`,
    size: ending.length + texts.length,
    ...Object.fromEntries(lists.filter(([, rows]) => rows.length > 0)),
  };
}

/** What the SQL function `basis_holds` takes: the basis, with all that the commit implies. */
export function basisOf({ basis, basisTime, writes, texts }: Commit): Json {
  const records = writes.filter((write) => stateOf(write).space === 'record');
  const claims = basis.unclaimed.map(({ field, values }) => ({
    field: field.key,
    values: values.filter((value) => typeof value !== 'string' || isStorable(value)),
  }));
  const claimed = (key: string): string[] =>
    claims.flatMap(({ field, values }) => (field === key ? values.map(String) : []));
  const newKeys = records.flatMap(({ before, after }) => (after?.key && after.key !== before?.key ? [after.key] : []));
  return {
    version: basis.version,
    time: basisTime ?? null,
    exclusive: basis.exclusive ?? false,
    unchanged: [...basis.unchanged, ...records.map((write) => stateOf(write).uid), ...claimed('uid')],
    alive: basis.alive,
    keys: [...newKeys, ...claimed('key')],
    texts: texts.map(({ form, owner }) => [form, owner]),
    unclaimed: claims
      .filter(({ field }) => field !== 'key' && field !== 'uid')
      .map((claim) => ({ ...claim, names: claim.values.map(termOf).filter((name) => name !== TOO_LONG) })),
  };
}
