import { join } from 'node:path';
import type { Logger } from 'pino';
import type { TextAddress } from '../../model/change.ts';
import type { Space } from '../../model/entity.ts';
import type { Tracker } from '../../model/purge/traces.ts';
import { withoutCutQuotes } from '../../model/wording.ts';
import { readState, writeState } from './state-file.ts';

/** `status` looks each of them up. */
const MOST_SAVES = 100;

/** A save that left some of its frontmatter in the text only. */
export interface WarnedSave extends TextAddress {
  readonly space: Space;
  /** When it was committed. */
  readonly time: number;
  readonly warnings: readonly string[];
}

/** The latest saves with warnings, kept across remounts. Losing them costs a warning, so it fails no save. */
export class SaveWarnings {
  readonly #file: string;
  readonly #log: Logger;
  /** By the uid of the file's entity, since the file may move. */
  readonly #byOwner: Map<string, WarnedSave>;

  constructor(localFolder: string, log: Logger) {
    this.#file = join(localFolder, 'remarks.json');
    this.#log = log;
    this.#byOwner = new Map(readState<{ saves?: WarnedSave[] }>(this.#file)?.saves?.map((save) => [save.owner, save]));
  }

  all(): WarnedSave[] {
    return [...this.#byOwner.values()];
  }

  /** In memory alone. */
  mask(tracker: Tracker): void {
    for (const [owner, save] of this.#byOwner)
      this.#byOwner.set(owner, {
        ...save,
        warnings: save.warnings.map((warning) => tracker.mask(withoutCutQuotes(warning))),
      });
  }

  /** Replaces what was said of its file before. */
  note(save: WarnedSave): void {
    if (!this.#byOwner.delete(save.owner) && save.warnings.length === 0) return;
    if (save.warnings.length > 0) this.#byOwner.set(save.owner, save);
    const [oldest] = this.#byOwner.keys();
    if (this.#byOwner.size > MOST_SAVES && oldest !== undefined) this.#byOwner.delete(oldest);
    try {
      writeState(this.#file, { saves: this.all() });
    } catch (error) {
      this.#log.warn({ err: error }, 'the warnings of this save cannot be kept for the next mount');
    }
  }
}
