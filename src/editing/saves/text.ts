import type { Base } from '../../repository/change/base.ts';
import type { Advance } from '../../store/store.ts';
import type { Actor } from '../front.ts';

/** Bytes that are to become a file's. */
export interface Text {
  readonly bytes: Buffer;
  readonly writer: Actor | null;
  /** A version that the bytes may have been made from; surely, for an append. */
  readonly start: Base | null;
  readonly isStartCertain: boolean;
  /** It was added to the end of `start`, so it is never a repeat of someone's save. */
  readonly isAppend?: boolean;
  /** Conflicts that were reported and that this text is to win. */
  readonly win?: ReadonlySet<string>;
  /** It was renamed to a name that had just been removed. */
  readonly replaces?: boolean;
  /** It is a backup that its maker puts back, and says nothing of the text that the maker holds. */
  readonly isRollback?: boolean;
  /** Entities made from an editor's temporary file, to go in the same transaction. */
  readonly temporaryEntities?: readonly string[];
  /** It is a copy whose waiting time is over. */
  readonly isDueCopy?: boolean;
}

export interface Saved {
  /** The base of the same writer's next save. */
  readonly base: Base;
  /** Null where nothing changed. */
  readonly advance: Advance | null;
  readonly warnings: readonly string[];
  /** When the file had last changed before; 0 for a new one. */
  readonly foundAt: number;
  /** It brought deleted entities back, which the log shows as created. */
  readonly hasRestored: boolean;
}

/** A text that did not start from the bytes of any version. */
export function blindText(bytes: Buffer, writer: Actor | null): Text {
  return { bytes, writer, start: null, isStartCertain: false };
}
