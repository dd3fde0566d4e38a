import type { Attached } from '../model/attachment.ts';
import type { Failure } from '../model/failure.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import type { FoundFolder } from '../navigation/paths/lookup.ts';
import type { Signature } from '../navigation/paths/place.ts';
import type { Tree } from '../navigation/tree.ts';
import type { Base } from '../repository/change/base.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import type { Question } from '../repository/read/virtual-folders.ts';
import type { OpenFolder, ReadAhead } from './nodes/pages.ts';
import type { Process } from './open/callers/callers.ts';
import type { WriteBuffer } from './open/write-buffer.ts';

/**
 * What the kernel knows by a node id. A node is not an entity: `rename` carries it to another name, and there it may
 * be in another state. The states that a name can be in besides these are in `editing/names/life.ts`.
 */
export interface Node<S extends State = State> {
  readonly id: number;
  /** Null for the root. A node that lost its name still remembers where it was. */
  parent: Folder | null;
  name: string;
  ino: number;
  state: S;
  /** `unverified`: a change may have given the name to something else. `lost`: it has. `removed`: by a call here. */
  binding: 'certain' | 'unverified' | 'lost' | 'removed';
  /** How often the kernel was told of it, less what it has forgotten. */
  lookups: number;
  handles: readonly Handle[];
}

export type State = FolderState | FileState | NewState | LooseState | LinkState | AttachmentState | TableState;
export type AttachmentNode = Node<AttachmentState>;
export type Folder = Node<FolderState>;
export type EntityFile = Node<FileState>;

export interface FolderState {
  readonly kind: 'folder';
  /** A loose folder is `possible`, with or without places. */
  found: FoundFolder;
  /** Null until its places are first looked at. */
  signature: Signature | null;
  /** Set below `.binder/history`, where nothing changes. */
  readonly past: Tree | null;
  /** Set for the folder of one search or one query. */
  readonly question: Question | null;
  readonly children: Map<string, Node>;
  /** The children whose names hang on other entities' names. */
  readonly suffixed: Set<Node>;
  /** Counts the changes to its names, so that an answer computed before one is not kept after it. */
  epoch: number;
  mtime: number;
  /** When its loose files had last changed, as it was last listed. */
  looseChanged: number;
  readAhead: ReadAhead | null;
  /** Its attachments by name, once fetched, and how they name this folder. */
  attachments: { readonly id: string; readonly names: Map<string, Attached> } | null;
  /** Of a question's folder: its links at one moment, with the paths that they lead to. */
  results: { readonly moment: string; readonly links: Promise<Map<string, string>> } | null;
}

/** A file that is rendered from entities. */
export interface FileState {
  readonly kind: 'file';
  address: FileAddress;
  /** Of its own entity; 0 where the item has no `where`. */
  readonly entityId: number;
  /** The file has moved on, and this is its old name. */
  isOldName: boolean;
  readonly past: Tree | null;
  /** What it showed when last rendered, and whether it still would. */
  rendering: Rendering | null;
  isFresh: boolean;
  /** What the kernel's pages hold, where that is known. */
  pages: Rendering | null;
  /** Of a linked file: its entity's own location in one tree, and what the kernel was last shown in its place. */
  located?: { readonly tree: Tree; readonly owner: string; readonly path: string | undefined };
  symlink?: Node<LinkState>;
}

/** A name that fits an item, created and not yet saved. Its bytes are in its writer's buffer. */
export interface NewState {
  readonly kind: 'new';
}

export interface LooseState {
  readonly kind: 'loose';
}

export interface LinkState {
  readonly kind: 'link';
  readonly target: string;
  /** In a linked folder: the file that it stands for, and the path from the root that it leads to. */
  readonly linked?: { readonly file: Node; readonly to: string };
}

/** `all.csv` or `all.json` of a query at one moment. Its bytes never change: another moment has another node. */
export interface TableState {
  readonly kind: 'table';
  readonly moment: string;
  readonly size: number;
  readonly mtime: number;
  bytes(): Promise<Buffer>;
}

export interface AttachmentState {
  readonly kind: 'attachment';
  readonly is: Exclude<Attached, { kind: 'folder' }>;
  readonly past: Tree | null;
}

export type Handle = AttachmentHandle | Reader | Writer | LooseHandle | FolderHandle | ReplayHandle;

interface Open {
  readonly node: Node;
  readonly opener: Process | null;
  /** Set at the first write. A shell opens the file, and the program that it starts may be another author. */
  written?: { readonly author: string | undefined };
}

/** Reads one version of a file, whatever happens to the file meanwhile. */
export interface Reader extends Open {
  readonly kind: 'reader';
  rendering: Rendering;
  bytes: Buffer | undefined;
  /** It reads through the node's page cache. */
  readonly isCached: boolean;
  /** When it was opened; 0 once it has read. */
  unreadSince: number;
  /** It has made a read that may have filled the page cache. Only noted where the kernel's caches are off. */
  hasReadPages: boolean;
}

/** Fills a buffer of its own, which becomes a save. */
export interface Writer extends Open {
  readonly kind: 'writer';
  readonly buffer: WriteBuffer;
  readonly appends: boolean;
  readonly isCached: boolean;
  /** The version whose bytes the buffer started with, until it is emptied. */
  start: Base | null;
  /** What it was opened on for reading too, until it reads. Only then has its opener seen that version. */
  unread: Rendering | null;
  /** The time of the latest commit at its opening. */
  readonly openedAt: number;
  /** It made the file with O_EXCL. */
  readonly isExclusive: boolean;
  /** Until then its bytes can only be those of `start`, cut or padded. */
  hasWritten: boolean;
  progress:
    { readonly state: 'saved' | 'unsaved' } | { readonly state: 'refused' | 'overflowed'; readonly failure: Failure };
  mtime: number;
  readonly copies: Copies;
}

/** What is known of the copies of a writer's descriptor, where its opener is not known. */
export interface Copies {
  /** `none-seen`: a `close` seemed to be the last. `hidden`: a write has shown that there are copies out of sight. */
  sight: 'open' | 'none-seen' | 'hidden';
  /** The owner that wrote last. */
  writtenBy: number | null;
  /** Until the first flush: the latest process id at the time of opening. */
  onlyCopySince: number | null;
}

export interface LooseHandle extends Open {
  readonly kind: 'loose';
  readonly descriptor: number;
  readonly writes: boolean;
  readonly appends: boolean;
  /** The process that has written through it; its opener, where several have. */
  writtenBy?: Process | null;
}

/** Reads whatever its node holds: a table, or an attachment, also after a writer has made a loose file of that. */
export interface AttachmentHandle extends Open {
  readonly kind: 'attachment';
  bytesRead: number;
}

export interface FolderHandle extends Open, OpenFolder {
  readonly kind: 'folder';
}

/** Opened only so that watchers hear of a change. */
export interface ReplayHandle extends Open {
  readonly kind: 'replay';
}

export function isFolder(node: Node): node is Folder {
  return node.state.kind === 'folder';
}

export function isEntityFile(node: Node): node is EntityFile {
  return node.state.kind === 'file';
}

export function isAttachmentNode(node: Node): node is AttachmentNode {
  return node.state.kind === 'attachment';
}

export function hasName(node: Node): boolean {
  return node.binding === 'certain' || node.binding === 'unverified';
}

/** From the root, with no leading slash; '' for the root. */
export function pathOf(node: Node): string {
  return node.parent === null ? '' : pathIn(node.parent, node.name);
}

export function pathIn(folder: Node, name: string): string {
  return folder.parent === null ? name : `${pathOf(folder)}/${name}`;
}

/** Stands for what navigation has to say of a folder that fits no item. */
export const NO_PLACES: FoundFolder = {
  kind: 'folder',
  standing: 'possible',
  places: [],
  member: null,
  groups: [],
  portal: undefined,
  skipped: [],
};

export function folderState(
  found: FoundFolder,
  mtime: number,
  past: Tree | null,
  question: Question | null = null,
): FolderState {
  const [children, suffixed] = [new Map<string, Node>(), new Set<Node>()];
  return {
    kind: 'folder',
    found,
    signature: null,
    past,
    question,
    children,
    suffixed,
    epoch: 0,
    mtime,
    looseChanged: 0,
    readAhead: null,
    attachments: null,
    results: null,
  };
}

export function fileState(address: FileAddress, entityId: number, past: Tree | null): FileState {
  return { kind: 'file', address, entityId, isOldName: false, past, rendering: null, isFresh: false, pages: null };
}

/** Someone has a version of the file that the kernel's one size and page cache for the node cannot stand for. */
export function isContended(node: Node): boolean {
  return node.handles.some((handle) => handle.kind === 'writer' || (handle.kind === 'reader' && !handle.isCached));
}

export function writersOf(node: Node): Writer[] {
  return node.handles.filter((handle) => handle.kind === 'writer');
}
