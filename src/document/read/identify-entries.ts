/** Whose each entry of a list is: an old entry's, an entity's that is brought in, or nobody's yet. */
import type { Entity } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { type Entry, valueFrom } from '../sheet.ts';
import { EditCollector, moveKey, type Owner, type Reading } from './edit-collector.ts';
import type { EntryAnswer, OpenEntry } from './open-entries.ts';
import { pairEntries, type Section, type Trace, traceOf } from './pairing.ts';
import { pairReworded, type Worded, wordingOf } from './rewording.ts';

/** The text of one embedded entity or list entry. */
export interface TypedEntry {
  readonly at: number;
  readonly text: string;
  readonly line: number;
  read(reading: Reading, owner: Owner, base: Entry | undefined): Entry;
}

export type Traced = TypedEntry & Worded & { glance(): Entry | undefined };

/** Without a `relation` it is a list file. What only the repository can tell is noted in the collector. */
export function identifyEntries(
  reading: Reading,
  sections: readonly Section<Traced>[],
  relation?: OpenEntry['relation'],
): { pairs: Map<Traced, Entry>; brought: Map<Traced, Entity>; reworded: Set<Traced> } {
  const pairs = pairEntries(sections, relation === undefined);
  const brought = new Map<Traced, Entity>();
  // A single target is edited through its text, whatever that comes to.
  if (relation?.field.many === false) return { pairs, brought, reworded: new Set() };

  const [base, all] = [sections.flatMap((one) => one.base), sections.flatMap((one) => one.typed)];
  const answerTo = (one: Traced): EntryAnswer | undefined =>
    reading.answers?.size ? reading.answers.get(idOf(one)) : undefined;
  const hasMoved = (one: Traced): boolean =>
    relation !== undefined && reading.movedIn?.has(moveKey(relation.field.key, one.text)) === true;
  for (const one of all) {
    const answer = answerTo(one);
    if (answer !== undefined) pairs.delete(one);
    if (answer !== undefined && answer !== 'new') brought.set(one, answer);
  }
  const typed = all.filter((one) => answerTo(one) === undefined && (pairs.has(one) || !hasMoved(one)));
  const ties = pairReworded(pairs, { base, typed }, reading.schema);
  for (const one of typed) {
    if (pairs.has(one) && !ties.has(one)) continue;
    const old = ties.get(one) === 'place' ? pairs.get(one) : undefined;
    const replaces = old && { uid: old.uid, shown: old.cells.map(({ field }) => field) };
    const isSought = relation !== undefined && (one.trace().uid ?? one.trace().key) === undefined;
    if (!isSought && replaces === undefined) continue;
    const values = valuesOf(one.glance(), reading.schema);
    reading.collector.openEntries.push({ id: idOf(one), values, replaces, ...(isSought && { relation }) });
  }
  return { pairs, brought, reworded: new Set(ties.keys()) };
}

function idOf({ line, at, text }: TypedEntry): string {
  return `${line} ${at} ${text}`;
}

function valuesOf(entry: Entry | undefined, { fields }: Schema): OpenEntry['values'] {
  return new Map(
    entry?.cells.flatMap(({ field, value, refs }) => {
      const typed = refs === undefined ? value : valueFrom(fields.get(field)!, refs);
      return typed === undefined ? [] : [[field, typed] as const];
    }),
  );
}

/** A reading whose edits are thrown away. */
export function aside(schema: Schema, uid: string): Reading {
  const collector = new EditCollector(schema);
  collector.create({ uid, type: '' }, 1);
  return { schema, collector };
}

export function withTrace({ schema }: Reading, typed: TypedEntry): Traced {
  let seen: { entry?: Entry; trace: Trace } | undefined;
  const look = (): NonNullable<typeof seen> => {
    try {
      const entry = typed.read({ ...aside(schema, '?'), glance: true }, { uid: '?', type: '' }, undefined);
      return { entry, trace: traceOf(entry) };
    } catch (error) {
      // The real reading will say what is wrong, knowing whose entry it is.
      if (error instanceof Failure) return { trace: { gist: typed.text } };
      throw error;
    }
  };
  const glance = (): Entry | undefined => (seen ??= look()).entry;
  const wording = (): string => {
    const entry = glance();
    return entry === undefined ? '' : wordingOf(entry, schema);
  };
  return { ...typed, glance, wording, trace: () => (seen ??= look()).trace };
}
