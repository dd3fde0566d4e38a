import type { RewritingOptions } from '../../store/upkeep/rewriting.ts';

export interface PurgeOptions extends RewritingOptions {
  readonly author: string;
}

/** What a purge changed or removed, in the repository and its drafts. */
export interface Purged {
  /** The transaction that records it. */
  readonly version: number;
  /** Attachments and configs included. */
  readonly uids: readonly string[];
  readonly states: number;
  readonly savedTexts: number;
  readonly messages: number;
}
