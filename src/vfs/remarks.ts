import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Logger } from 'pino';
import type { TextAddress } from '../model/change.ts';
import type { Space } from '../model/entity.ts';
import { hasCode } from './loose.ts';

const FORMAT = 1;
/** `status` looks each of them up. */
const MOST_REMARKED = 100;

/** A save that left some of its frontmatter in the text only. */
export interface Remarked extends TextAddress {
  readonly space: Space;
  /** When it was committed. */
  readonly time: number;
  readonly warnings: readonly string[];
}

/** The latest saves with warnings, kept across remounts. Losing them costs a warning, so it fails no save. */
export class Remarks {
  private readonly file: string;
  private readonly log: Logger;
  /** By the uid of the file's entity, since the file may move. */
  private readonly byOwner = new Map<string, Remarked>();

  constructor(localFolder: string, log: Logger) {
    this.file = join(localFolder, 'remarks.json');
    this.log = log;
    try {
      const { format, saves } = JSON.parse(fs.readFileSync(this.file, 'utf8')) as { format: number; saves: Remarked[] };
      if (format === FORMAT) for (const save of saves) this.byOwner.set(save.owner, save);
    } catch (error) {
      if (!hasCode(error, 'ENOENT')) log.warn({ err: error }, 'the warnings of earlier saves cannot be read');
    }
  }

  all(): Remarked[] {
    return [...this.byOwner.values()];
  }

  /** Replaces what was said of its file before. */
  note(save: Remarked): void {
    if (!this.byOwner.delete(save.owner) && save.warnings.length === 0) return;
    if (save.warnings.length > 0) this.byOwner.set(save.owner, save);
    const [oldest] = this.byOwner.keys();
    if (this.byOwner.size > MOST_REMARKED && oldest !== undefined) this.byOwner.delete(oldest);
    try {
      fs.writeFileSync(`${this.file}.new`, JSON.stringify({ format: FORMAT, saves: this.all() }), { mode: 0o600 });
      fs.renameSync(`${this.file}.new`, this.file);
    } catch (error) {
      this.log.warn({ err: error }, 'the warnings of this save cannot be kept for the next mount');
    }
  }
}
