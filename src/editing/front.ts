/** What the guesses need of a front that programs use as a disk. Nothing here knows a kernel. */
import type { Attached, AttachmentName } from '../model/attachment.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import type { FoundFolder } from '../navigation/paths/lookup.ts';
import type { Place } from '../navigation/paths/place.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Base } from '../repository/change/base.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import type { Advance } from '../store/store.ts';

/** Whoever makes a call, such as a process. The object is its identity. Null stands for one that cannot be told. */
export interface Actor {
  readonly parent: Actor | null;
  /** Tells it from all others, also for a later front. It is safe as the name of a file. */
  readonly name: string;
  /** Equal for the actors that were started from one terminal or service. */
  readonly session: number;
}

export interface Actors {
  /** Null where it has ended. */
  named(name: string): Actor | null;
  hasEnded(actor: Actor): boolean;
  /** Stands for all whom the front cannot tell, where it can tell others. Null where it can tell no one. */
  readonly strangers: Actor | null;
}

export interface EntityFileName {
  readonly address: FileAddress;
  /** The file has moved on, and this is a name that it had before. */
  readonly isOldName: boolean;
  /** Of its own entity; 0 where the item has no `where`. */
  readonly entityId: number;
}

/** A name that a text can be saved to. */
export interface Target {
  readonly path: string;
  /** The entity's file that has the name; null where there is none. */
  readonly file: EntityFileName | null;
  /** The front's own number for the file. It is handed back unchanged. */
  readonly fileNumber: number;
  /** Those of the folder that it lies in. */
  places(): Promise<readonly Place[]>;
}

/** A name in a folder that the front shows. */
export interface InFolder extends Target {
  attachmentName(): AttachmentName;
  /** The attachment of this name, also where something hides it. */
  attachmentUnder(): Promise<Attached | null>;
}

/** A name that the front shows. */
export interface Shown extends InFolder {
  /** A `new` file fits an item, and has been created but not yet saved. */
  readonly kind: 'file' | 'folder' | 'new' | 'loose' | 'link' | 'attachment';
  /** Of an attachment that is no folder. */
  readonly attached: Attached | null;
  readonly folder: FoundFolder | null;
  /** False once it was removed or replaced, though someone may still write to it. */
  readonly hasName: boolean;
  readonly isOpenForWriting: boolean;
  /** Of a new file. */
  unsavedBytes(): Buffer;
  /** Of an entity's file; null where the entity is gone. */
  rendering(): Promise<Rendering | null>;
  isEmpty(): Promise<boolean>;
  children(): AsyncIterable<Shown>;
  become(fate: Fate): void;
}

/** What a call has made of a name. */
export type Fate =
  | { readonly kind: 'loose' | 'removed' }
  /** Its mtime moves, though its bytes do not. */
  | { readonly kind: 'touched' }
  /** It has to be looked up again, and so have the folders in it. */
  | { readonly kind: 'unverified' }
  /** The names in this folder stand for other files now. */
  | { readonly kind: 'refilled' }
  | { readonly kind: 'moved'; readonly address: FileAddress; readonly entityId: number }
  | {
      readonly kind: 'saved';
      readonly target: Target;
      /** Null where an empty text left the file as it was. */
      readonly saved: { readonly base: Base; readonly advance: Advance | null } | null;
      /** Set where the text came by a rename. Whoever has it open goes on from these bytes. */
      readonly renamed?: Buffer;
    };

export interface Renaming {
  readonly source: Shown;
  /** The new name, as if it were free. */
  readonly to: InFolder;
  /** What has the new name now. */
  readonly holder: Shown | null;
  readonly by: Actor | null;
  /** Gives the source its new name. */
  carry(): void;
}

export interface Front {
  at(path: string): Promise<Shown | null>;
  /** What the file at a path shows, if that is at hand and up to date. */
  freshRendering(path: string): Rendering | null;
  /** The past trees in which a folder of this path was looked at. */
  pastTreesShowing(path: string): Tree[];
  /** The entity of another file of the same name in this front, which the actor is reading. */
  namesakeRead(path: string, by: Actor | null): string | undefined;
  /** Whether the actor has a file of the same name open anywhere else. */
  hasNamesakeOpen(path: string, by: Actor): Promise<boolean>;

  /** Gives folders their new names, as `rename` would, so that whoever works in one stays in it. */
  carryFolders(moves: readonly { readonly from: string; readonly to: string }[]): void;
  looseFilesMoved(): void;
  isOpenForWriting(path: string): boolean;
  /** The file at a path stays the same one to those who have it open, and is this attachment from now on. */
  showAttached(path: string, is: Attached): void;

  /** Tells of a change that no call made and no commit shows. */
  tell(event: 'created' | 'modified' | 'deleted', path: string, kind: 'file' | 'folder'): void;
  /** Tells of a name that was removed, if it is there again. */
  tellIfBack(path: string): void;
  listingChanged(folder: string): void;
  /** Returns when every file shows a commit of this front's own. Watchers have heard of `paths` from the call. */
  publish(advance: Advance | null, paths: readonly string[]): Promise<void>;
}
