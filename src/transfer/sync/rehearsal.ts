/** A batch that stays in memory, so that a dry run takes no lock and keeps no one from saving. */
import type { Change, TextWrite, Write } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { buildConfig } from '../../model/schema/config.ts';
import type { Config } from '../../model/schema/schema.ts';
import { Overlay, textKey } from '../../repository/change/overlay.ts';
import type { Authorship, Batch, Head, Snapshot, Store } from '../../store/store.ts';

/** Above any stored id, so that new entities come last in order of creation. */
const FIRST_ID = 2 ** 40;

export async function rehearsalOn(store: Store): Promise<Rehearsal> {
  const head = await store.head();
  const stored = store.snapshot(head.version);
  return new Rehearsal(head, stored, buildConfig(await stored.configs()));
}

class Rehearsal implements Batch {
  readonly stored: Snapshot;
  readonly #records = new Map<string, Change>();
  readonly #texts = new Map<string, TextWrite>();
  readonly #lastIds = { record: FIRST_ID, config: FIRST_ID };
  #head: Head;
  #config: Config;
  #author = '';

  constructor(head: Head, stored: Snapshot, config: Config) {
    this.#head = head;
    this.stored = stored;
    this.#config = config;
  }

  head(): Head {
    return this.#head;
  }

  snapshot(): Snapshot {
    return new Overlay(this.stored, this.#config, this.#records, this.#texts, {
      author: this.#author,
      time: Date.now(),
    });
  }

  async begin({ author }: Authorship): Promise<void> {
    this.#author = author;
    this.#head = { ...this.#head, version: this.#head.version + 1, time: this.#head.time + 1 };
  }

  async write(writes: readonly Write[], texts: readonly TextWrite[] = []): Promise<void> {
    for (const text of texts) this.#texts.set(textKey(text), text);
    const configs = new Map<string, Entity | null>();
    for (const write of writes) {
      const { space, uid } = (write.before ?? write.after)!;
      const after = this.#entityAfter(write);
      if (space === 'config') configs.set(uid, after);
      else this.#records.set(uid, { before: (this.#records.get(uid) ?? write).before, after });
    }
    if (configs.size === 0) return;
    const all = new Map([...this.#config.entities.map((entity) => [entity.uid, entity] as const), ...configs]);
    this.#config = buildConfig([...all.values()].filter((entity) => entity !== null));
    this.#head = { ...this.#head, configVersion: this.#head.version };
  }

  async putChunks(): Promise<void> {}

  #entityAfter({ before, after }: Write): Entity | null {
    if (after === null) return null;
    const { version, time } = this.#head;
    const id = before?.id ?? after.id ?? ++this.#lastIds[after.space];
    return { ...after, id, version, time, keyTime: before?.key === after.key ? before.keyTime : time };
  }
}
