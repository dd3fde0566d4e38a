/** All that a front can ask the core to change. Each kind has a planner, which reads a tree and writes nothing. */
import type { Operation } from '../../model/change.ts';
import type { Json } from '../../model/entity.ts';
import type { Side } from '../../model/plan/land/clashes.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Fit } from '../../navigation/paths/fit.ts';
import type { Place } from '../../navigation/paths/place.ts';
import type { Draft } from '../../store/store.ts';
import type { ByAttachment } from '../attachments/intents.ts';
import type { Migration } from '../migrate/migration.ts';
import type { Base } from './base.ts';
import type { ByPatch } from './patch/intents.ts';
import type { NewFile } from './text/new-file.ts';

export type Intent = ByPath | ByEntity | ByPatch | ByFile | ByAttachment | FollowLinks | Land;

/** Merges a draft, as it was read, into the present, and ends it. */
export interface Land {
  readonly kind: 'land';
  readonly draft: Draft;
  /** Without it, a conflict refuses the whole. */
  readonly prefer?: Side;
}

/** Has the links follow all that the transaction moves, whatever the types say. */
export interface FollowLinks {
  readonly kind: 'follow-links';
  /** The paths of the caller's loose files. A note that moves keeps its links to those too. */
  readonly loose?: ReadonlySet<string>;
}

/** For a caller that knows a path and nothing else. Each becomes intents of the other two sorts. */
export type ByPath =
  /** Merges against a base token. Without one it replaces the present text, or makes the file; null only makes it. */
  | { readonly kind: 'put'; readonly path: string; readonly bytes: Buffer; readonly base?: string | null }
  | { readonly kind: 'move-path'; readonly from: string; readonly to: string }
  | { readonly kind: 'remove-path'; readonly path: string };

export type ByEntity =
  | { readonly kind: 'apply'; readonly operations: readonly Operation[] }
  /** A new record or config. Its values have a `type`, and may have a `uid`. */
  | { readonly kind: 'add'; readonly values: ReadonlyMap<string, Json> }
  /** A record or a config, by key or uid. Null for `values` deletes it. */
  | { readonly kind: 'set'; readonly ref: string; readonly values: ReadonlyMap<string, Json> | null }
  /** Refuses the transaction unless a record matches a filter when it is committed. */
  | { readonly kind: 'require'; readonly ref: string; readonly filter: Json }
  /** Deletes those of these entities that are still there. `keepInferred` is for values that a later intent saves again. */
  | { readonly kind: 'discard'; readonly uids: readonly string[]; readonly keepInferred?: boolean }
  /** Brings deleted records back with their identity and references. A live one stays as it is. */
  | { readonly kind: 'restore'; readonly uids: readonly string[] }
  | Revive
  | MergeRecords
  /** The whole of it is held in memory. */
  | { readonly kind: 'migrate'; readonly migration: Migration }
  | { readonly kind: 'undo'; readonly which: UndoChoice };

/** Makes two records one, by key or uid. Without `prefer`, values that clash refuse it. */
export interface MergeRecords {
  readonly kind: 'merge';
  readonly from: string;
  readonly into: string;
  readonly prefer?: 'from' | 'into';
}

/** The part of a `restore` that one transaction deleted. */
export interface Revive {
  readonly kind: 'revive';
  readonly uids: readonly string[];
  readonly deletedIn: number;
}

/** For a caller that has looked the name up already, as a mount has. */
export type ByFile = Save | Create | FillFolder | Move | MoveValue | PlaceAt | Remove;

export interface Save {
  readonly kind: 'save';
  /** With an address alone, the text says how the file is to be, whatever it is now. */
  readonly base: Base | { readonly kind: 'present'; readonly address: FileAddress };
  readonly bytes: Buffer;
  /** The latest version at which the writer can have seen the file. */
  readonly seen?: number;
  /** The text was added to the end of its base, so it is never a repeat of someone's save. */
  readonly isAppend?: boolean;
  /** The text was written as a new file, by one who had not loaded this one. */
  readonly isAnew?: boolean;
  /** Conflicts that were reported, and that this text is to win. */
  readonly win?: ReadonlySet<string>;
}

export interface Create {
  readonly kind: 'create';
  readonly file: NewFile;
  /** The uid of the entity whose file was copied. */
  readonly copyOf?: string;
  /** The caller found the name free, and means something else if it is taken by the time of the commit. */
  readonly claimsName?: boolean;
  /** Refuses the creation if something has this name. */
  readonly mustBeFree?: NameAmong;
  /** Of a new folder. It stands in for a required title or name that its path does not give. */
  readonly folderName?: string;
}

/** Makes the entity of a new folder a copy of another, from that one's page. */
export interface FillFolder {
  readonly kind: 'fill-folder';
  readonly page: FileAddress;
  readonly file: NewFile;
  readonly copyOf: string;
}

/** A name, with the places of the folder that it lies in. */
export interface NameAmong {
  readonly name: string;
  readonly among: readonly Place[];
}

/** The file or folder of one entity, as one item shows it. */
export interface OwnName {
  readonly name: string;
  readonly kind: 'file' | 'folder';
  readonly place: Place;
  readonly uid: string;
}

export interface Move {
  readonly kind: 'move';
  /** `among` is null for a name that the entity no longer has. */
  readonly from: OwnName & { readonly among: readonly Place[] | null };
  readonly to: NameAmong;
}

/** Gives all the members of a value's folder the value of another name. */
export interface MoveValue {
  readonly kind: 'move-value';
  readonly from: NameAmong;
  readonly to: NameAmong;
}

/** Gives a record the values of a path, wherever it is now. */
export interface PlaceAt {
  readonly kind: 'place';
  readonly uid: string;
  readonly fit: Fit;
  /** Fields that stay as they are. */
  readonly except?: ReadonlySet<string>;
}

/** An entity that has changed after version `seen` stays: it is not what the remover meant. */
export interface Remove {
  readonly kind: 'remove';
  readonly names: readonly (OwnName & { readonly seen: number })[];
}

/** One transaction, all of the author's after a version, or (null) the author's latest that still stands. */
export type UndoChoice = { readonly version: number } | UndoSpan | null;

export interface UndoSpan {
  readonly since: number;
  readonly until?: number;
  /** Leaves standing each transaction that a later change is in the way of, and undoes the rest. */
  readonly skipsConflicts?: boolean;
}
