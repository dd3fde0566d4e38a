import type { Logger } from 'pino';
import { refOf } from '../model/entity.ts';
import type { Failure } from '../model/failure.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import type { Skip } from '../navigation/paths/place.ts';
import { pathOf } from './nodes.ts';
import type { Node } from './nodes.ts';
import { Remarks } from './remarks.ts';

const MOST_SKIPS = 100_000;
const MOST_WARNINGS = 1000;

/** What is worth a warning, though no call fails for it. Each is logged once, and `status` shows it while it holds. */
export class Notices {
  private readonly log: Logger;
  private readonly skips = new Map<string, { item: string; field: string; uid: string }>();
  private readonly byPath = new Map<string, readonly string[]>();
  readonly remarks: Remarks;
  private readonly unreadable = new Map<string, string>();

  constructor(log: Logger, localFolder: string) {
    this.remarks = new Remarks(localFolder, log);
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

  rendered(file: Node, failure: Failure | null): void {
    if (failure === null && this.unreadable.size === 0) return;
    const path = pathOf(file);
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
    const [oldest] = this.byPath.keys();
    if (this.byPath.size > MOST_WARNINGS && oldest !== undefined) this.byPath.delete(oldest);
  }

  saved(path: string, save: { address: FileAddress; time: number; warnings: readonly string[] }): void {
    const { address, time, warnings } = save;
    this.byPath.delete(path);
    for (const warning of warnings) this.log.warn({ path }, warning);
    const { form, space } = address.place.item;
    if (form !== null) this.remarks.note({ space, owner: address.owner, form: form.fingerprint, time, warnings });
  }

  warnings(): string[] {
    const all = [...this.unreadable, ...[...this.byPath].flatMap(([path, texts]) => texts.map((text) => [path, text]))];
    return all.map(([path, text]) => `${path}: ${text}`);
  }
}
