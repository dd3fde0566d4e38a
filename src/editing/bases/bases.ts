import type { FileAddress } from '../../navigation/files/files.ts';
import type { Base } from '../../repository/change/base.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Clock } from '../clock.ts';
import type { Actor, Actors } from '../front.ts';
import { nameOf } from '../paths.ts';
import {
  type Candidate,
  type Dispute,
  fileOf,
  NOTHING_SEEN,
  type Seen,
  type Stamp,
  type Way,
  withCandidate,
} from './candidates.ts';
import type { KeptLedgers } from './kept-ledgers.ts';
import type { Ledger } from './ledger.ts';
import { Served } from './served.ts';

/** The actor whose versions a text was made from. */
export interface Writer {
  readonly actor: Actor;
  readonly seen: Seen;
  /** The bytes were written by a descendant, which opened no version itself. */
  readonly hasStandIn: boolean;
  /** It stands for all callers who cannot be known, so an opening may have been another's. */
  readonly isAnyone: boolean;
}

/** A child that reads more files is searching, and would only push out what its ancestors do mean to save. */
const MOST_FOR_ANCESTORS = 256;
const LOOSE_REMEMBERED = 4;

/**
 * Who has seen which versions of which path. Editors hold no file open while one types, and cached reads never reach
 * us, so versions are noted at `open`.
 */
export class Bases {
  readonly served: Served;
  readonly #ledgers: KeptLedgers;
  readonly #strangers: Actor | null;
  readonly #clock: Clock;
  readonly #stamps = new WeakMap<Base, Stamp>();

  constructor(ledgers: KeptLedgers, { strangers }: Pick<Actors, 'strangers'>, clock: Clock) {
    this.served = new Served(clock);
    this.#ledgers = ledgers;
    this.#strangers = strangers;
    this.#clock = clock;
  }

  /** A base that came from elsewhere, such as a rejected text's, counts as older than all. */
  candidateOf<B extends Base>(base: B, way: Way): Candidate<B> {
    const stamp =
      base.kind === 'rendering'
        ? {
            version: base.tree.version,
            time: base.tree.head.time,
            now: base.tree.now,
            changedAt: base.changedAt,
            isBehind: false,
          }
        : (this.#stamps.get(base) ?? { version: 0, time: 0, changedAt: 0, isBehind: true });
    return { base, stamp, way, times: [this.#clock.now()] };
  }

  noteRead(path: string, by: Actor | null, rendering: Rendering): void {
    const read = this.candidateOf(rendering, 'opened');
    this.served.noteRead(path, read);
    const reader = by ?? this.#strangers;
    if (reader === null) return;
    const own = this.#ledgers.toChange(reader);
    own.first ??= read.stamp;
    own.lastOpened = { path, owner: rendering.address.owner };
    const earlier = own.getOrFirst(path);
    // A search comes here for each file, and copying objects would be most of its cost.
    if (earlier === undefined) own.set(path, { candidates: [read], openedBy: 'itself', hasWritten: false });
    else own.set(path, { ...withCandidate(earlier, read), openedBy: 'itself' });
    if (own.size > MOST_FOR_ANCESTORS) return;
    for (let above = reader.parent; above?.session === reader.session; above = above.parent) {
      const ledger = this.#ledgers.toChange(above);
      const seen = ledger.get(path) ?? NOTHING_SEEN;
      if (seen.openedBy === 'itself') ledger.set(path, withCandidate(seen, { ...read, way: 'glanced' }));
      else ledger.set(path, { ...withCandidate(seen, { ...read, way: 'childOpened' }), openedBy: 'children' });
    }
  }

  noteLooseWrite(path: string, by: Actor | null): void {
    const ledger = by === null ? undefined : this.#ledgers.of(by);
    if (ledger === undefined) return;
    const others = ledger.looseWritten.filter((one) => one.path !== path).slice(1 - LOOSE_REMEMBERED);
    ledger.looseWritten = [...others, { path, time: this.#clock.now() }];
  }

  ledgerOf(actor: Actor): Ledger | undefined {
    return this.#ledgers.of(actor);
  }

  /**
   * The one who wrote the bytes, or else the nearest ancestor that opened the file. An editor starts its commands in
   * sessions of their own, so one that opened the file itself counts across those too.
   */
  writerOf(path: string, address: FileAddress | null, by: Actor | null): Writer | null {
    const first = by ?? this.#strangers;
    for (let actor = first; actor !== null; actor = actor.parent) {
      const ledger = this.#ledgers.of(actor);
      const seen = ledger && (ledger.get(path) ?? seenElsewhere(ledger, path, address) ?? ledger.getOrFirst(path));
      if (seen === undefined) continue;
      const isInSession = actor.session === first?.session;
      if (
        actor === first ||
        seen.openedBy === 'itself' ||
        ((seen.openedBy === 'children' || seen.hasWritten) && isInSession)
      )
        return { actor, seen, hasStandIn: actor !== first, isAnyone: actor === this.#strangers };
    }
    return null;
  }

  /** `isFromLast`: the text was made from the writer's last candidate or an earlier one, and so stands for all of them. */
  noteSave(path: string, by: Actor | null, writer: Writer | null, save: NotedSave): void {
    const { base, stamp, isFromLast, isChange } = save;
    this.#stamps.set(base, stamp);
    const saved = this.candidateOf(base, 'saved');
    this.served.noteSave(path, by === null ? saved : null, isChange);
    const first = by ?? this.#strangers;
    for (let actor = first; actor !== null; actor = actor.parent) {
      const isWriter = actor === writer?.actor;
      const seen = isWriter ? writer.seen : this.#ledgers.of(actor)?.get(path);
      if (seen === undefined && actor !== first) continue;
      // Strangers are many, and a command that an editor runs need not write the editor's text.
      const isOwn = actor === first ? actor !== this.#strangers : isWriter && seen?.openedBy !== 'itself';
      const way =
        isWriter || actor === first ? 'savedThroughChild' : seen?.openedBy === 'itself' ? 'glanced' : 'childSaved';
      const next =
        seen === undefined || (isOwn && isFromLast)
          ? { ...(seen ?? NOTHING_SEEN), candidates: [saved], dispute: undefined }
          : withCandidate(seen, { ...saved, way: isOwn ? 'glanced' : way });
      this.#ledgers.toChange(actor).set(path, { ...next, hasWritten: next.hasWritten || actor === first });
    }
  }

  noteSeen(path: string, { actor, seen }: Writer): void {
    this.#ledgers.toChange(actor).set(path, seen);
  }

  noteDispute(path: string, writer: Writer | null, told: Omit<Dispute, 'time'>): void {
    const dispute = { ...told, time: this.#clock.now() };
    if (writer === null) return this.served.noteConflict(path, dispute);
    const ledger = this.#ledgers.toChange(writer.actor);
    const seen = told.shown ? withCandidate(ledger.get(path) ?? writer.seen, told.shown) : writer.seen;
    ledger.set(path, { ...seen, dispute });
  }

  /** Whoever removes or renames a file knows that its name is free, and so does the shell that had it done. */
  noteFreed(path: string, by: Actor | null, to: string | null): void {
    const ledgers = [this.served.ledger];
    const first = by ?? this.#strangers;
    for (let actor = first; actor !== null && actor.session === first?.session; actor = actor.parent) {
      const seen = this.#ledgers.of(actor)?.get(path);
      if (seen !== undefined && (actor === first || seen.openedBy !== 'itself'))
        ledgers.push(this.#ledgers.toChange(actor));
    }
    for (const ledger of ledgers) {
      if (to !== null) ledger.set(to, ledger.get(path));
      ledger.set(path, undefined);
    }
  }

  moveFolder(from: string, to: string): void {
    this.served.ledger.moveFolder(from, to);
    for (const actor of this.#ledgers.actors()) this.#ledgers.toChange(actor).moveFolder(from, to);
  }

  /** Before the front ends. */
  keep(): void {
    this.#ledgers.write();
  }
}

interface NotedSave {
  readonly base: Base;
  readonly stamp: Stamp;
  readonly isFromLast: boolean;
  readonly isChange: boolean;
}

/** What was seen of the same file under another path, as before someone moved it or its folder. */
function seenElsewhere(ledger: Ledger, path: string, address: FileAddress | null): Seen | undefined {
  if (address === null || address.owner === '') return undefined;
  for (const [other, seen] of ledger.entries()) {
    const last = seen.candidates.at(-1);
    const file = last && fileOf(last.base);
    if (file?.owner !== address.owner || file.item !== address.place.item.id) continue;
    if (address.place.where !== null || nameOf(other) === nameOf(path)) return seen;
  }
  return undefined;
}
