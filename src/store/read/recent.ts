import { LRUCache } from 'lru-cache';
import { isList, isMap, isUid, type Entity, type Fields, type Json } from '../../model/entity.ts';
import { matches, needsReader } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import type { Advance, Commit, Head, TextState } from '../store.ts';

const RECORD_BYTES = 8 * 1024 * 1024;
const TEXT_BYTES = 4 * 1024 * 1024;
const ENTRY_BYTES = 400;
/** Each is tested against every change, so they are few. */
const ANSWER_BYTES = 64 * 1024;
const MOST_CHANGES_TESTED = 100;
/** More come from a change of config, not from a save that is about to be read back. */
const MOST_TEXTS_NOTED = 8;

/** It has held from this version, or an earlier one, up to the version of the cache. */
interface Held<T> {
  readonly since: number;
  readonly value: T;
}

/** All records that pass a filter, oldest first. */
interface Answer {
  readonly filter: Filter;
  readonly entities: readonly Entity[];
}

/** Null where the owner never had saved text. */
type Text = TextState | null;

/**
 * The records, saved texts and lookups that were last read or changed, kept true by every advance that passes through
 * the store. So a save, and the read that follows someone else's, need no query.
 */
export class Recent {
  #version = 0;
  #time = 0;
  /** By uid, and by key. */
  readonly #records = new LRUCache<string, Held<Entity>>({
    maxSize: RECORD_BYTES,
    sizeCalculation: ({ value }) => ENTRY_BYTES + bytesOf(value.fields),
  });
  readonly #texts = new LRUCache<string, Held<Text>>({
    maxSize: TEXT_BYTES,
    sizeCalculation: ({ value }) => ENTRY_BYTES + 3 * (value?.saved?.text.length ?? 0),
  });

  /** By filter. They hold at the cache's version alone. */
  readonly #answers = new LRUCache<string, Answer>({
    maxSize: ANSWER_BYTES,
    sizeCalculation: ({ entities }, key) =>
      entities.reduce((sum, { fields }) => sum + bytesOf(fields), 4 * key.length + 2000),
  });

  matching(filter: Filter, version: number): readonly Entity[] | undefined {
    return version === this.#version ? this.#answers.get(JSON.stringify(filter))?.entities : undefined;
  }

  noteMatching(filter: Filter, entities: readonly Entity[], version: number): void {
    if (version === this.#version && !needsReader(filter))
      this.#answers.set(JSON.stringify(filter), { filter, entities });
  }

  record(ref: string, version: number): Entity | undefined {
    return this.#at(this.#records.get(ref), version);
  }

  text(form: string, owner: string, version: number): Text | undefined {
    return this.#at(this.#texts.get(textKey(form, owner)), version);
  }

  noteRecord(entity: Entity, version: number): void {
    if (version !== this.#version) return;
    const held = { since: entity.version, value: entity };
    for (const ref of refsOf(entity)) this.#records.set(ref, held);
  }

  noteText(form: string, owner: string, text: Text, version: number): void {
    if (version === this.#version) this.#texts.set(textKey(form, owner), { since: version, value: text });
  }

  /** Moves on to a head without knowing the changes between. A later time alone means a database that was set back. */
  leapTo(head: Head): void {
    if (head.version > this.#version || head.time > this.#time) this.#restart(head);
  }

  /** An own commit that came after someone else's is left to the advance that tells of both. */
  followCommit(advance: Advance, { texts, textless = [] }: Pick<Commit, 'texts' | 'textless'>): void {
    if (advance.from !== this.#version) return;
    this.follow(advance);
    if (texts.length > MOST_TEXTS_NOTED) return;
    const { version, time } = advance.head;
    for (const { form, owner } of textless) this.noteText(form, owner, null, version);
    for (const { form, owner, sourceText } of texts) {
      // The layout as the database would give it, without what JSON does not hold.
      const saved = sourceText && {
        text: sourceText.text,
        layout: JSON.parse(JSON.stringify(sourceText.layout)) as Json,
        time,
      };
      this.noteText(form, owner, { saved, time }, version);
    }
  }

  follow({ from, head, changes, texts, isRewound }: Advance): void {
    if (isRewound) return this.#restart(head);
    if (from !== this.#version || changes === null) return this.leapTo(head);
    this.#version = head.version;
    this.#time = head.time;
    for (const { form, owner } of texts) this.#texts.delete(textKey(form, owner));
    // A key may pass from one record to another, so all that ended goes first.
    for (const { before } of changes)
      if (before?.space === 'record') for (const ref of refsOf(before)) this.#records.delete(ref);
    const written = changes.flatMap(({ after }) =>
      after?.space === 'record' ? { ...after, fields: asStored(after.fields) } : [],
    );
    for (const entity of written) this.noteRecord(entity, head.version);
    if (changes.length > MOST_CHANGES_TESTED) this.#answers.clear();
    this.#amendAnswers(new Set(changes.map(({ before }) => before?.uid)), written);
  }

  #amendAnswers(ended: ReadonlySet<string | undefined>, written: readonly Entity[]): void {
    // Setting an entry moves it, so the walk is over a copy.
    for (const [key, { filter, entities }] of Array.from(this.#answers.entries())) {
      const kept = entities.filter(({ uid }) => !ended.has(uid));
      const added = written.filter((entity) => matches(filter, entity));
      if (added.length === 0 && kept.length === entities.length) continue;
      this.#answers.set(key, { filter, entities: [...kept, ...added].sort((a, b) => a.id - b.id) });
    }
  }

  #at<T>(held: Held<T> | undefined, version: number): T | undefined {
    return held !== undefined && held.since <= version && version <= this.#version ? held.value : undefined;
  }

  #restart({ version, time }: Head): void {
    this.#version = version;
    this.#time = time;
    this.#records.clear();
    this.#texts.clear();
    this.#answers.clear();
  }
}

function textKey(form: string, owner: string): string {
  return `${form} ${owner}`;
}

function refsOf({ uid, key }: Entity): string[] {
  // Only an import that keeps odd keys can give one the shape of a uid, and such a reference means the uid.
  return key === null || isUid(key) ? [uid] : [uid, key];
}

function bytesOf(value: Json): number {
  if (typeof value === 'string') return 16 + 2 * value.length;
  return isList(value) || isMap(value) ? Object.values(value).reduce<number>((sum, one) => sum + bytesOf(one), 64) : 16;
}

/** jsonb gives the keys of a map by length and then by bytes. A record must render alike, whichever way it came. */
function asStored(fields: Fields): Fields {
  const byLength = ([a]: [string, Json], [b]: [string, Json]): number =>
    Buffer.byteLength(a) - Buffer.byteLength(b) || Buffer.compare(Buffer.from(a), Buffer.from(b));
  const sorted = (value: Json): Json => {
    if (isList(value)) return value.map(sorted);
    if (!isMap(value)) return value === 0 ? 0 : value;
    return Object.fromEntries(
      Object.entries(value)
        .sort(byLength)
        .map(([key, one]) => [key, sorted(one)]),
    );
  };
  return sorted(fields) as Fields;
}
