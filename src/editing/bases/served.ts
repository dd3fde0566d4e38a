import { LRUCache } from 'lru-cache';
import { type Base, bytesOfBase } from '../../repository/change/base.ts';
import type { Rendering, Renderings } from '../../repository/read/renderings.ts';
import { type Clock, expiring } from '../clock.ts';
import { type Candidate, type Dispute, NOTHING_SEEN, withCandidate } from './candidates.ts';
import { distances } from './distance.ts';
import { Ledger } from './ledger.ts';
import { weigh } from './stretches.ts';

const SHOWN_WITHIN_MS = 5000;

/** For a save that has no writer: the versions that this front has served since each path was last saved through it. */
export class Served {
  readonly ledger = new Ledger();
  /** By path, the version of a save that the front may not show yet. */
  readonly #justSaved: LRUCache<string, number>;

  constructor(clock: Clock) {
    this.#justSaved = new LRUCache({ max: 1000, ...expiring(clock, SHOWN_WITHIN_MS) });
  }

  noteRead(path: string, read: Candidate<Rendering>): void {
    // It was opened before that save returned. As a candidate it would set the writer's next save against its last.
    if (read.stamp.version < (this.#justSaved.get(path) ?? 0)) return;
    const seen = this.ledger.get(path);
    if (seen === undefined) this.ledger.set(path, { candidates: [read], openedBy: 'no one', hasWritten: false });
    else if (seen.candidates.at(-1)?.base !== read.base) this.ledger.set(path, withCandidate(seen, read));
  }

  /** Where writers cannot be told apart, the next save may be by the same one. */
  noteSave(path: string, save: Candidate | null, isChange: boolean): void {
    if (save !== null && isChange) this.#justSaved.set(path, save.stamp.version);
    this.ledger.set(path, save === null ? undefined : { ...NOTHING_SEEN, candidates: [save] });
  }

  noteConflict(path: string, dispute: Dispute): void {
    const seen = this.ledger.get(path);
    if (seen !== undefined) this.ledger.set(path, { ...seen, dispute });
  }
}

/**
 * The candidate nearest to the saved text. Of two that are as near the older wins, since the writer may only have made
 * a backup of the newer; but one who was told of a conflict reads on purpose. And a text that holds a change which a
 * later one brought was made from that, however much else of it the writer took back.
 */
export async function nearest(
  renderings: Renderings,
  candidates: readonly Candidate<Base>[],
  text: Buffer,
  wasWarned: boolean,
): Promise<{ candidate: Candidate<Base>; isSame: boolean } | undefined> {
  const texts = await Promise.all(candidates.map(({ base }) => bytesOfBase(renderings, base)));
  const same = candidates[texts.findLastIndex((bytes) => bytes.equals(text))];
  if (same !== undefined) return { candidate: same, isSame: true };
  const far = texts.length > 1 ? distances(texts, text) : [0];
  const least = Math.min(...far);
  const near = wasWarned ? far.lastIndexOf(least) : far.indexOf(least);
  const held = texts.findLastIndex((later, at) => at > near && weigh(texts[at - 1]!, later, text).holdsChange);
  const candidate = candidates[Math.max(near, held)];
  return candidate && { candidate, isSame: false };
}
