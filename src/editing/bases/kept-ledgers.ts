/** An editor outlives a mount, so the ledger of each actor that lasts is kept on disk. It names versions, not texts. */
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { Logger } from 'pino';
import type { Tracker } from '../../model/purge/traces.ts';
import type { Clock } from '../clock.ts';
import type { Actor, Actors } from '../front.ts';
import { readState, writeState } from '../local/state-file.ts';
import { type Candidate, type Dispute, fileOf, type Findable, type Seen, type Stamp } from './candidates.ts';
import { Ledger } from './ledger.ts';

interface KeptLedger {
  readonly first: Stamp | null;
  readonly hasOverflowed: boolean;
  /** The latest first. */
  readonly files: readonly (Omit<Seen, 'dispute'> & {
    readonly path: string;
    readonly dispute?: Omit<Dispute, 'bytes'> & { readonly text: string };
  })[];
}

/** Most processes have ended by then, and cost no write. */
const WRITE_AFTER_MS = 1000;
/** Of an actor's latest files, a saved text that no version gives back is kept too. */
const TEXTS_KEPT = 32;
/** The ledger is written anew after each `open`, and holds up the mount meanwhile. */
const LONGEST_TEXT_KEPT = 256 * 1024;

export class KeptLedgers {
  readonly #folder: string;
  readonly #actors: Actors;
  readonly #clock: Clock;
  readonly #log: Logger;
  /** Also of one that has ended, for as long as a temporary file remembers who wrote it. */
  readonly #byActor = new WeakMap<Actor, Ledger>();
  readonly #changed = new Set<Actor>();
  readonly #onDisk = new Set<Actor>();

  constructor(localFolder: string, { actors, clock, log }: { actors: Actors; clock: Clock; log: Logger }) {
    this.#folder = join(localFolder, 'bases');
    this.#actors = actors;
    this.#clock = clock;
    this.#log = log;
    mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    for (const name of readdirSync(this.#folder)) {
      const actor = actors.named(basename(name, '.json'));
      const kept = actor && readState<KeptLedger>(join(this.#folder, name));
      if (actor && kept) {
        this.#byActor.set(actor, ledgerFrom(kept));
        this.#onDisk.add(actor);
      } else {
        rmSync(join(this.#folder, name), { force: true });
      }
    }
  }

  of(actor: Actor): Ledger | undefined {
    return this.#byActor.get(actor);
  }

  toChange(actor: Actor): Ledger {
    let ledger = this.#byActor.get(actor);
    if (ledger === undefined) this.#byActor.set(actor, (ledger = new Ledger()));
    if (this.#changed.size === 0) this.#clock.after(WRITE_AFTER_MS, () => this.write());
    this.#changed.add(actor);
    return ledger;
  }

  /** Those that have a ledger, and may still be there. */
  actors(): Actor[] {
    return [...new Set([...this.#changed, ...this.#onDisk])];
  }

  /** A version stays a candidate, but is read from the database again. */
  dropPurged(tracker: Tracker): void {
    for (const actor of this.actors()) {
      const ledger = this.toChange(actor);
      for (const [path, { candidates, dispute, ...seen }] of Array.from(ledger.entries()).toReversed()) {
        const holdsIt = ({ base }: Candidate): boolean =>
          base.kind !== 'rendering' && tracker.isIn(JSON.stringify(base.sourceText ?? null));
        const cleared = (one: Candidate): Candidate =>
          holdsIt(one) ? { ...one, base: { kind: 'findable', path, file: fileOf(one.base) } } : one;
        const isGone = tracker.isIn(path) || candidates.some(({ base }) => tracker.uids.has(fileOf(base)?.owner ?? ''));
        const isClean =
          dispute && !tracker.isIn(dispute.bytes) && ![dispute.from, dispute.shown].some((one) => one && holdsIt(one));
        ledger.set(
          path,
          isGone ? undefined : { ...seen, candidates: candidates.map(cleared), dispute: isClean ? dispute : undefined },
        );
      }
    }
    this.write();
  }

  /** Never fails: a ledger that is not kept matters only after a remount. */
  write(): void {
    for (const actor of this.#changed.size === 0 ? [] : this.actors()) {
      const file = join(this.#folder, `${actor.name}.json`);
      try {
        if (this.#actors.hasEnded(actor)) {
          if (this.#onDisk.delete(actor)) rmSync(file, { force: true });
        } else if (this.#changed.has(actor)) {
          this.#onDisk.add(actor);
          writeState(file, keptOf(this.#byActor.get(actor)!));
        }
      } catch (error) {
        this.#log.warn({ err: error }, 'cannot keep what a process has read for the next mount');
      }
    }
    this.#changed.clear();
  }
}

function keptOf(ledger: Ledger): KeptLedger {
  // A search has thousands, and spreading objects would be most of the cost.
  const files = Array.from(ledger.entries(), ([path, { candidates, openedBy, hasWritten, dispute }], nth) => {
    const findable = (one: Candidate): Candidate => {
      const { stamp, way, times } = one;
      return { base: asFindable(path, one, nth < TEXTS_KEPT), stamp, way, times };
    };
    const kept = dispute && {
      from: findable(dispute.from),
      text: dispute.bytes.toString(),
      time: dispute.time,
      clashes: dispute.clashes,
      shown: dispute.shown && findable(dispute.shown),
    };
    return { path, candidates: candidates.map(findable), openedBy, hasWritten, dispute: kept };
  });
  return { first: ledger.first, hasOverflowed: ledger.hasOverflowed, files };
}

function asFindable(path: string, { base, stamp }: Candidate, keepsText: boolean): Findable {
  if (base.kind === 'findable') return base;
  const isWorthIt = keepsText && base.kind === 'written' && base.bytes.length <= LONGEST_TEXT_KEPT;
  const needsText = base.kind === 'written' && (stamp.isBehind || (isWorthIt && Boolean(base.implied?.size)));
  return { kind: 'findable', path, file: fileOf(base), sourceText: needsText ? base.sourceText : undefined };
}

function ledgerFrom({ first, hasOverflowed, files }: KeptLedger): Ledger {
  const ledger = Object.assign(new Ledger(), { first, hasOverflowed });
  for (const { path, dispute, ...seen } of files.toReversed())
    ledger.set(path, { ...seen, dispute: dispute && { ...dispute, bytes: Buffer.from(dispute.text) } });
  return ledger;
}
