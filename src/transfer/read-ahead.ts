import type { Write } from '../model/change.ts';
import { type Entity, type Identity, membersOf } from '../model/entity.ts';
import { storedTargets, targetOf } from '../model/links.ts';
import type { Incoming, Reader } from '../model/reader.ts';
import { isStorable } from '../model/values/unicode.ts';
import type { Batch } from '../store/store.ts';

/** A larger write is worth a query of its own afterwards, so it is not remembered. */
const MOST_NOTED = 1000;
const MOST_KEPT = 50_000;

/**
 * Remembers the records that a batch has read ahead or written, so that a run of small transactions needs no round
 * trip each. The batch holds the write lock, so nothing else can change them.
 */
export class ReadAhead {
  readonly #batch: Batch;
  /** By key and by uid; null where the reference names nothing. */
  readonly #known = new Map<string, Entity | null>();
  /** For a record that may be deleted: the uids of all that point at it, and perhaps of some that no longer do. */
  readonly #referrers = new Map<string, Set<string>>();
  /** The id of the newest record, once one was created and read back. */
  #lastId: number | undefined;

  constructor(batch: Batch) {
    this.#batch = batch;
  }

  /** Replaces what is remembered. */
  async fetch(refs: readonly string[]): Promise<void> {
    const wanted = [...new Set(refs)].filter(isStorable);
    const found = await this.#batch.snapshot().get(wanted);
    this.#forget();
    for (const ref of wanted) this.#known.set(ref, null);
    for (const entity of found.values()) this.#set(entity, entity);
  }

  /** Also reads what points at some of the fetched records, as deleting them must. */
  async fetchReferrers(refs: readonly string[], relations: readonly string[]): Promise<void> {
    const uids = refs.flatMap((ref) => this.#known.get(ref)?.uid ?? []);
    for (const uid of uids) this.#referrers.set(uid, new Set());
    for (const field of relations) {
      for (const [uid, { entities }] of await this.#batch.snapshot().incoming(field, uids)) {
        for (const entity of entities) {
          this.#set(entity, entity);
          this.#referrers.get(uid)!.add(entity.uid);
        }
      }
    }
  }

  /** Follows writes that the batch has just taken. */
  async note(writes: readonly Write[]): Promise<void> {
    const ofRecords = writes.filter(({ before, after }) => (before ?? after)?.space === 'record');
    const keepsIds = ofRecords.some(({ before, after }) => before === null && after?.id !== undefined);
    if (keepsIds || ofRecords.length > MOST_NOTED || this.#known.size > MOST_KEPT) {
      this.#forget();
      this.#lastId = undefined;
      return;
    }
    const first = ofRecords.find(({ before }) => before === null)?.after;
    let lastId =
      this.#lastId ??
      (first && (await this.#batch.snapshot().identify([first.uid])).get(first.uid)!.id - 1) ??
      undefined;

    const { version, time } = this.#batch.head();
    for (const { before } of ofRecords) if (before !== null) this.#set(before, null);
    for (const { before, after } of ofRecords) {
      if (after === null) continue;
      const id = before?.id ?? (lastId = lastId! + 1);
      const keyTime = before?.key === after.key ? before.keyTime : time;
      this.#set(after, { ...after, id, version, time, keyTime });
      if (before === null) this.#referrers.set(after.uid, new Set());
    }
    for (const { after } of ofRecords) {
      const members = Object.values(after?.fields ?? {}).flatMap(membersOf);
      for (const member of members) this.#referrers.get(targetOf(member))?.add(after!.uid);
    }
    this.#lastId = lastId;
  }

  #forget(): void {
    this.#known.clear();
    this.#referrers.clear();
  }

  #set({ uid, key }: Pick<Identity, 'uid' | 'key'>, entity: Entity | null): void {
    this.#known.set(uid, entity);
    if (key !== null) this.#known.set(key, entity);
  }

  /** For planning, which has no use for `lastLeft`. */
  reader(): Reader {
    const store = this.#batch.snapshot();
    return {
      version: store.version,
      get: (refs) => this.#answer(refs, (rest) => store.get(rest)),
      identify: (refs) => this.#answer(refs, (rest) => store.identify(rest)),
      keyedLike: (keys) => store.keyedLike(keys),
      highestNumber: (pattern) => store.highestNumber(pattern),
      find: (selection) => store.find(selection),
      count: (filter) => store.count(filter),
      incoming: (field, targets) => this.#incoming(field, targets),
      distinct: (field, filter) => store.distinct(field, filter),
      lastChange: (types) => store.lastChange(types),
    };
  }

  async #incoming(field: string, targets: readonly string[]): Promise<Map<string, Incoming>> {
    const found = await this.#batch.snapshot().incoming(
      field,
      targets.filter((uid) => !this.#referrers.has(uid)),
    );
    for (const uid of targets) {
      const entities = [...(this.#referrers.get(uid) ?? [])]
        .flatMap((source) => this.#known.get(source) ?? [])
        .filter((entity) => storedTargets(entity, field).includes(uid));
      if (entities.length > 0) found.set(uid, { entities: entities.sort((a, b) => a.id - b.id), lastLeft: 0 });
    }
    return found;
  }

  async #answer<T>(
    refs: readonly string[],
    ask: (rest: string[]) => Promise<Map<string, T | Entity>>,
  ): Promise<Map<string, T | Entity>> {
    const found = await ask(refs.filter((ref) => !this.#known.has(ref)));
    for (const ref of refs) {
      const entity = this.#known.get(ref);
      if (entity) found.set(ref, entity);
    }
    return found;
  }
}
