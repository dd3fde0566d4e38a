import type { Logger } from 'pino';
import { attachmentKey } from '../../model/attachment.ts';
import type { Space } from '../../model/entity.ts';
import { Failure, isFailure } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import type { Intent } from '../../repository/change/intent.ts';
import { isRemovable, ownFile, ownFolder } from '../../repository/change/remove.ts';
import { removalMessage } from '../../repository/change/back/removal-notes.ts';
import type { Feed } from '../../repository/feed.ts';
import type { Advance } from '../../store/store.ts';
import type { Bases } from '../bases/bases.ts';
import type { Clock } from '../clock.ts';
import type { Actor, Front, Shown } from '../front.ts';
import type { Authors } from '../local/authors.ts';
import type { Notices } from '../local/notices.ts';
import type { Rejections } from '../local/rejections.ts';
import { folderOf, nameOf } from '../paths.ts';
import type { Outbox } from '../sharing/outbox.ts';
import type { PendingRemoval } from './life.ts';
import type { Names } from './names.ts';

interface Parts {
  readonly feed: Feed;
  readonly front: Front;
  readonly names: Names;
  readonly authors: Authors;
  readonly bases: Bases;
  readonly outbox: Outbox;
  readonly rejections: Rejections;
  readonly notices: Notices;
  readonly clock: Clock;
  readonly log: Logger;
}

const WAIT_MS = 2000;
/** Leaves the commit two seconds, of the ten that a removal may be held. */
const LONGEST_WAIT_MS = 8000;
/** A larger `rm -r` becomes several transactions. */
const MOST_PENDING = 250_000;

/**
 * Removals wait until two seconds after the last, and are committed together. So one undo brings back a whole
 * `rm -r`, and a tool that removes the old file before it writes the new one keeps the entity.
 */
export class Removals {
  readonly #parts: Parts;
  #stopTimer = (): void => undefined;
  #committing: Promise<void> = Promise.resolve();
  /** When the oldest of those that wait was asked for. */
  #since = Infinity;
  /** Whose removals were committed while they still went on, and in which version. */
  #unfinished: { readonly by: Actor | null; readonly version: number } | null = null;
  /** The versions of this front's own other changes, while removals wait. */
  #ownVersions: number[] = [];

  constructor(parts: Parts) {
    this.#parts = parts;
  }

  /** What it would mean to remove an entity's file, or a folder of the tree. */
  of(shown: Shown, by: Actor | null): PendingRemoval {
    const { path, file, folder, fileNumber } = shown;
    const name = nameOf(path);
    const own = folder ? ownFolder(name, folder) : file && !file.isOldName ? ownFile(name, file.address) : null;
    const [kind, seen, time] = [
      folder ? 'folder' : 'file',
      this.#parts.feed.tree.version,
      this.#parts.clock.now(),
    ] as const;
    return {
      path,
      file,
      fileNumber,
      places: () => shown.places(),
      kind,
      own: isRemovable(own) ? own : null,
      askedAt: seen,
      seen,
      by,
      author: this.#parts.authors.of(path),
      time,
    };
  }

  ofAttachment(shown: Shown, by: Actor | null): PendingRemoval {
    const base = this.#parts.outbox.originOf(shown.path)?.base;
    return { ...this.of(shown, by), attachment: { ...shown.attachmentName(), base } };
  }

  add(removal: PendingRemoval): void {
    const { names, clock } = this.#parts;
    if (names.removalCount === 0 || this.#since === Infinity) this.#since = removal.time;
    names.send(removal.path, { kind: 'removed', removal });
    const left = this.#since + LONGEST_WAIT_MS - clock.now();
    this.#stopTimer();
    this.#stopTimer = clock.after(
      Math.max(0, Math.min(WAIT_MS, left)),
      () => void (left < WAIT_MS ? this.#commitOlder() : this.commit()),
    );
  }

  /** Removals on either side of another change are two things that their author did. */
  noteOwnCommit(version: number): void {
    if (this.#parts.names.removalCount > 0) this.#ownVersions.push(version);
  }

  /** Holds a remover up while too many are waiting. */
  async makeRoom(): Promise<void> {
    if (this.#parts.names.removalCount >= MOST_PENDING) await this.#commitOlder(0);
  }

  /** Tries a change again where the unique value that it wants may be that of an entity which was removed here. */
  async makingWayFor<T>(change: () => Promise<T>): Promise<T> {
    const { names, feed } = this.#parts;
    const hadRemovals = names.removalCount > 0;
    try {
      return await change();
    } catch (error) {
      const field = hadRemovals && isFailure(error, 'invalid') ? error.spot.field : undefined;
      if (field !== 'key' && !feed.tree.config.schemas.record.fields.get(field ?? '')?.unique) throw error;
      await this.commit();
      return change();
    }
  }

  isPending(uid: string): boolean {
    return this.#parts.names.removalsOf(uid).length > 0;
  }

  /** The entity has been put back under another of its names. */
  callOff(uid: string): void {
    const { names, front, bases } = this.#parts;
    for (const removal of names.removalsOf(uid)) {
      bases.noteFreed(removal.path, removal.by, null);
      names.send(removal.path, { kind: 'removed', removal: { ...removal, own: null } });
      front.listingChanged(folderOf(removal.path));
    }
  }

  /**
   * The removal that something of this kind is about to replace, which its caller then calls off by an event. That is
   * too late once its commit has begun. A thing of another kind is no replacement, so the removal is committed for it.
   */
  async toReplace(path: string, kind: 'file' | 'folder' | 'link'): Promise<PendingRemoval | undefined> {
    const { names, front } = this.#parts;
    if ((names.removal(path)?.kind ?? kind) !== kind) {
      await this.commit();
      if ((await front.at(path)) !== null) throw new Failure('exists', `${path} is back`);
    }
    if (names.isRemoved(path)) await this.#committing;
    return names.removal(path);
  }

  /** Never fails: what cannot be removed comes back. */
  commit(): Promise<void> {
    this.#stopTimer();
    this.#since = Infinity;
    return this.#inTurn(async () => {
      await this.#commitAll(this.#parts.names.removals());
      this.#unfinished = null;
      if (this.#parts.names.removalCount === 0) this.#ownVersions = [];
    });
  }

  /**
   * Removals keep coming. The latest may yet be replaced. And a name that is no entity's own stays away while its
   * remover goes on, or the folder that it lies in could not be removed.
   */
  #commitOlder(ms = WAIT_MS): Promise<void> {
    const { names, clock } = this.#parts;
    const limit = clock.now() - ms;
    this.#since = limit;
    this.#stopTimer();
    this.#stopTimer = clock.after(WAIT_MS, () => void this.commit());
    return this.#inTurn(() => {
      const all = names.removals();
      const by = all.at(-1)?.by;
      return this.#commitAll(all.filter((one) => one.time <= limit && (spaceOf(one) || one.by !== by || ms === 0)));
    });
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const onError = (error: unknown): void => this.#parts.log.error({ err: error }, 'cannot finish removals');
    return (this.#committing = this.#committing.then(work).catch(onError));
  }

  async #commitAll(all: readonly PendingRemoval[]): Promise<void> {
    if (all.length === 0) return;
    const { names, front } = this.#parts;
    const end = (removals: readonly PendingRemoval[]): void => {
      for (const { path, time } of removals)
        if (names.removal(path)?.time === time) names.send(path, { kind: 'removalEnded' });
    };
    try {
      // Records go first, so that a config which only they used can go too.
      for (const space of ['record', 'config'])
        for (const run of this.#runsOf(all.filter((one) => spaceOf(one) === space))) await this.#commitTogether(run);
    } finally {
      end(all);
      for (const folder of new Set(all.map(({ path }) => folderOf(path)))) front.listingChanged(folder);
    }
    for (const one of all) if (spaceOf(one) === undefined) front.tellIfBack(one.path);
    await front.publish(null, []);
  }

  #runsOf(removals: readonly PendingRemoval[]): string[][] {
    const runs: string[][] = [];
    removals.forEach(({ path, by, askedAt }, at) => {
      const last = removals[at - 1];
      const isApart = last?.by !== by || by === null;
      if (!last || (isApart && this.#ownVersions.some((version) => last.askedAt < version && version <= askedAt)))
        runs.push([]);
      runs.at(-1)!.push(path);
    });
    return runs.flatMap((run) => [...groupBy(run, (path) => this.#parts.names.removal(path)?.author).values()]);
  }

  async #commitTogether(paths: readonly string[]): Promise<void> {
    const { feed, front, names, bases, rejections, notices, log } = this.#parts;
    const removals = paths.flatMap((path) => names.removal(path) ?? []).filter(spaceOf);
    const [first, last] = [removals[0], removals.at(-1)];
    if (first === undefined || last === undefined) return;
    let stay = removals;
    try {
      const owned = removals.flatMap(({ own, seen }) => (own ? { ...own, seen } : []));
      const attached = removals.flatMap(({ attachment, seen }) => (attachment ? { ...attachment, seen } : []));
      const intents: Intent[] = [{ kind: 'remove', names: owned }];
      if (attached.length > 0) intents.push({ kind: 'detach', names: attached });
      const askedAt = last.askedAt < (await feed.catchUp()).version ? last.askedAt : undefined;
      const message = removalMessage({
        askedAt,
        goesOnWith: this.#unfinished?.by === first.by ? this.#unfinished.version : undefined,
      });
      const { advance, results } = await feed.commit(intents, { author: first.author, message });
      notices.sideEffects(advance?.head.version ?? 0, results[0]?.warnings ?? []);
      const isSpared = ({ own, attachment }: PendingRemoval): boolean =>
        results.some(({ spared }) => spared?.has(attachment ? attachmentKey(attachment) : own!.uid));
      const done = removals.filter((removal) => !isSpared(removal));
      stay = removals.filter(isSpared);
      for (const { path, by } of done) bases.noteFreed(path, by, null);
      if (advance !== null) this.#catchUpWith(advance, last.by, new Set(done));
      await front.publish(
        advance,
        done.map(({ path }) => path),
      );
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      const named = removals.find(({ path }) => `${nameOf(path)}.`.startsWith(`${error.spot.entity}.`));
      if (error.kind === 'outage') log.warn(`removals cancelled: ${error.describe()}`);
      else rejections.explain((named ?? first).path, error, 'removed');
    }
    for (const { path, kind } of stay) front.tell('created', path, kind);
  }

  /** A deletion changes the entities that referred to it. That is no one else's change, and spares none of them. */
  #catchUpWith({ from, head, changes }: Advance, by: Actor | null, done: ReadonlySet<PendingRemoval>): void {
    const { names } = this.#parts;
    this.#unfinished = { by, version: head.version };
    const before = new Map(changes?.map((change) => [change.before?.uid, change.before?.version ?? 0]));
    for (const removal of names.removals().filter((one) => !done.has(one))) {
      const changedIn = changes === null ? from : before.get(removal.own?.uid);
      if (removal.own !== null && changedIn !== undefined && changedIn <= removal.seen)
        names.send(removal.path, { kind: 'removed', removal: { ...removal, seen: head.version } });
    }
  }
}

/** Undefined for a removal that changes nothing. */
function spaceOf({ own, attachment }: PendingRemoval): Space | undefined {
  return attachment === undefined ? own?.place.item.space : 'record';
}
