import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { refOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Skip } from '../../navigation/paths/place.ts';
import { SaveWarnings } from './save-warnings.ts';

const MOST_SKIPS = 100_000;
const MOST_WARNINGS = 1000;

/** What is worth a warning, though no call fails for it. Each is logged once, and `status` shows it while it holds. */
export class Notices {
  private readonly log: Logger;
  private readonly skips = new Map<string, { item: string; field: string; uid: string }>();
  private readonly byPath = new LRUCache<string, readonly string[]>({ max: MOST_WARNINGS });
  readonly saveWarnings: SaveWarnings;
  private readonly unreadable = new LRUCache<string, string>({ max: MOST_WARNINGS });

  constructor(log: Logger, localFolder: string) {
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
    if (!this.unreadable.has(path)) this.log.warn({ path }, failure.describe());
    this.unreadable.set(path, `${failure.describe()}. ${failure.remedy}`);
  }

  /** Replaces what was said of a path before. */
  warn(path: string, warnings: readonly string[]): void {
    this.byPath.delete(path);
    if (warnings.length === 0) return;
    for (const warning of warnings) this.log.warn({ path }, warning);
    this.byPath.set(path, warnings);
  }

  /** A refusal that leaves no text behind has no file to tell its cause in, so `status` tells it. */
  async explaining(path: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
      this.warn(path, []);
    } catch (error) {
      const isRefusal = error instanceof Failure && ['invalid', 'conflict', 'not-permitted'].includes(error.kind);
      if (isRefusal) this.warn(path, [`refused: ${error.describe()}. ${error.remedy}`]);
      throw error;
    }
  }

  saved(path: string, save: { address: FileAddress; time: number; warnings: readonly string[] }): void {
    const { address, time, warnings } = save;
    this.byPath.delete(path);
    for (const warning of warnings) this.log.warn({ path }, warning);
    const { form, space } = address.place.item;
    if (form !== null) this.saveWarnings.note({ space, owner: address.owner, form: form.fingerprint, time, warnings });
  }

  warnings(): string[] {
    const oldestFirst = [...[...this.unreadable].toReversed(), ...[...this.byPath].toReversed()];
    return oldestFirst.flatMap(([path, texts]) => [texts].flat().map((text) => `${path}: ${text}`));
  }
}
