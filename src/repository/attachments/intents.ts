import type { Attached, AttachmentName } from '../../model/attachment.ts';
import type { Head } from '../../store/store.ts';

export type ByAttachment = Attach | Detach | MoveAttachment;

export interface Attaching {
  readonly at: AttachmentName;
  /** A file's content is in the store already. */
  readonly is: Attached;
  /** What its writer started from: null for a name that was free, and unset to replace whatever is there. */
  readonly base?: Attached | null;
}

export interface Attach {
  readonly kind: 'attach';
  readonly files: readonly Attaching[];
  /** From before the contents were stored, or seen to be there. */
  readonly storedAfter?: Head;
}

/** One that has changed after version `seen`, or from a `base`, stays. So does a folder that still holds something. */
export interface Detach {
  readonly kind: 'detach';
  readonly names: readonly (AttachmentName & { readonly seen: number; readonly base?: Attached })[];
}

/** Replaces a file that has the new name. A folder takes along all that is in it. Where there is none, nothing happens. */
export interface MoveAttachment {
  readonly kind: 'move-attachment';
  readonly from: AttachmentName;
  readonly to: AttachmentName;
}
