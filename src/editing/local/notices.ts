import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { refOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { Tracker } from '../../model/purge/traces.ts';
import { withoutCutQuotes } from '../../model/wording.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Skip } from '../../navigation/paths/place.ts';
import { type Clock, expiring } from '../clock.ts';
import { SaveWarnings } from './save-warnings.ts';

const MOST_SKIPS = 100_000;
const MOST_WARNINGS = 1000;
/** A refused move has changed nothing and leaves nothing to mend, so its cause is of use only for a while. */
const REFUSAL_TOLD_MS = 10 * 60_000;
/** The repository's log keeps it for good. */
const CONSEQUENCE_TOLD_MS = 24 * 60 * 60_000;

/** What is worth a warning, though no call fails for it. Each is logged once, without the text that it may quote, and `status` shows it while it holds. */
export class Notices {
  private readonly log: Logger;
  private readonly skips = new Map<string, { item: string; field: string; uid: string }>();
  private readonly refusedCalls: LRUCache<string, string>;
  private readonly consequences: LRUCache<string, string>;
  readonly saveWarnings: SaveWarnings;
  private readonly unreadable = new LRUCache<string, string>({ max: MOST_WARNINGS });

  constructor(log: Logger, localFolder: string, clock: Clock) {
    this.refusedCalls = new LRUCache({ max: MOST_WARNINGS, ...expiring(clock, REFUSAL_TOLD_MS) });
    this.consequences = new LRUCache({ max: MOST_WARNINGS, ...expiring(clock, CONSEQUENCE_TOLD_MS) });
    this.saveWarnings = new SaveWarnings(localFolder, log);
    this.log = log;
  }

  skipped(skips: readonly Skip[]): void {
    for (const { item, field, entity } of skips) {
      const key = `${item} ${field} ${entity.uid}`;
      if (this.skips.has(key) || this.skips.size >= MOST_SKIPS) continue;
      this.skips.set(key, { item, field, uid: entity.uid });
      this.log.warn(
        { item, field, entity: refOf(entity) },
        `${refOf(entity)} is skipped by ${item}: it has no ${field}`,
      );
    }
  }

  /** The skips met so far. Some may have been mended since. */
  skipsMet(): Iterable<{ readonly item: string; readonly field: string; readonly uid: string }> {
    return this.skips.values();
  }

  /** Most files render, so the path is worked out only where it is needed. */
  rendered(pathOfFile: () => string, failure: Failure | null): void {
    if (failure === null && this.unreadable.size === 0) return;
    const path = pathOfFile();
    if (failure === null) return void this.unreadable.delete(path);
    if (!this.unreadable.has(path)) this.log.warn({ path, err: failure }, 'cannot be shown; status says why');
    this.unreadable.set(path, `${failure.describe()}. ${failure.remedy}`);
  }

  /** A refusal that leaves no text behind has no file to tell its cause in, so `status` tells it. */
  async explaining(path: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
      this.refusedCalls.delete(path);
    } catch (error) {
      const isRefusal = error instanceof Failure && ['invalid', 'conflict', 'not-permitted'].includes(error.kind);
      if (!isRefusal) throw error;
      this.log.warn({ path, err: error }, 'refused; status says why');
      this.refusedCalls.set(path, `refused: ${error.describe()}. ${error.remedy}`);
      throw error;
    }
  }

  saved(path: string, save: { address: FileAddress; time: number; warnings: readonly string[] }): void {
    const { address, time, warnings } = save;
    this.refusedCalls.delete(path);
    if (warnings.length > 0) this.log.warn({ path }, 'saved with warnings; status has them');
    const { form, space } = address.place.item;
    if (form !== null) this.saveWarnings.note({ space, owner: address.owner, form: form.fingerprint, time, warnings });
  }

  dropPurged(tracker: Tracker): void {
    this.saveWarnings.mask(tracker);
    for (const told of [this.unreadable, this.refusedCalls, this.consequences])
      for (const [place, text] of Array.from(told))
        if (tracker.isIn(`${place} ${text}`) || withoutCutQuotes(text) !== text) told.delete(place);
  }

  /** What a removal did to other entities, or a restore could not bring back. */
  sideEffects(version: number, consequences: readonly string[]): void {
    if (consequences.length === 0) return;
    this.log.warn({ version }, 'a change did more or less than was asked; status says how');
    this.consequences.set(
      `version ${version}`,
      `${consequences.join(' ')} \`entityfs undo ${version}\` takes it back.`,
    );
  }

  warnings(): string[] {
    const oldestFirst = [this.unreadable, this.refusedCalls, this.consequences].flatMap((all) => [...all].toReversed());
    return oldestFirst.map(([path, text]) => `${path}: ${text}`);
  }

  /** The paths among the warnings whose move, removal or creation was refused. */
  refusedPaths(): string[] {
    return [...this.refusedCalls.rkeys()] as string[];
  }
}
