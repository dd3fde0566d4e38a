import { Failure } from '../model/failure.ts';
import type { Base } from './bases.ts';
import type { OpenFolder } from './listing.ts';
import type { Node } from './nodes.ts';
import type { Process } from './processes.ts';
import type { Rendering } from '../repository/read/renderings.ts';
import type { WriteBuffer } from './write-buffer.ts';

export type Handle = Reader | Writer | LooseHandle | FolderHandle | EchoHandle;

interface Open {
  readonly node: Node;
  readonly opener: Process | null;
}

/** Reads one version of a file, whatever happens to the file meanwhile. */
export interface Reader extends Open {
  readonly kind: 'reader';
  readonly rendering: Rendering;
  bytes: Buffer | undefined;
  /** It reads through the node's page cache. */
  readonly isCached: boolean;
  /** When it was opened; 0 once it has read. */
  unreadSince: number;
}

/** Fills a buffer of its own, which becomes a save. */
export interface Writer extends Open {
  readonly kind: 'writer';
  readonly buffer: WriteBuffer;
  readonly appends: boolean;
  readonly isCached: boolean;
  /** The version whose bytes the buffer started with, until it is emptied. */
  start: Base | null;
  progress:
    { readonly state: 'saved' | 'unsaved' } | { readonly state: 'refused' | 'overflowed'; readonly failure: Failure };
  mtime: number;
  /** With no known opener, and until the first flush: the latest process id at the time of opening. */
  onlyCopySince: number | null;
}

export interface LooseHandle extends Open {
  readonly kind: 'loose';
  readonly descriptor: number;
  readonly writes: boolean;
  readonly appends: boolean;
}

export interface FolderHandle extends Open, OpenFolder {
  readonly kind: 'folder';
}

/** Opened only so that watchers hear of a change. */
export interface EchoHandle extends Open {
  readonly kind: 'echo';
}

const RETRY_WINDOW_MS = 1000;

export class Handles {
  private readonly byId = new Map<number, Handle>();
  private lastId = 0;
  /** The kernel looks a name up again after ESTALE, but only once for each call. */
  private readonly sentBack = new Map<number, { readonly name: string; readonly time: number }>();

  add(handle: Handle): number {
    handle.node.handles = [...handle.node.handles, handle];
    this.byId.set(++this.lastId, handle);
    return this.lastId;
  }

  find(id: number): Handle | undefined {
    return this.byId.get(id);
  }

  get(id: number): Handle {
    const handle = this.byId.get(id);
    if (handle === undefined) throw new Failure('bad-argument', `handle ${id} is not open`);
    return handle;
  }

  all(): Iterable<Handle> {
    return this.byId.values();
  }

  /** Keeps the id that the kernel knows. */
  replace(old: Handle, handle: Handle): void {
    for (const [id, known] of this.byId) if (known === old) this.byId.set(id, handle);
    old.node.handles = old.node.handles.map((known) => (known === old ? handle : known));
  }

  remove(id: number, handle: Handle): void {
    this.byId.delete(id);
    handle.node.handles = handle.node.handles.filter((known) => known !== handle);
  }

  sendBack(node: Node, caller: number): Failure {
    if (this.sentBack.size > 1000) this.sentBack.clear();
    this.sentBack.set(caller, { name: node.name, time: Date.now() });
    return new Failure('stale', `${node.name} has been replaced`);
  }

  /** Whether this `open` is the second try of its call, which must not be sent back again. */
  isRetry(node: Node, caller: number): boolean {
    const last = this.sentBack.get(caller);
    if (last === undefined) return false;
    this.sentBack.delete(caller);
    return last.name === node.name && Date.now() - last.time < RETRY_WINDOW_MS;
  }
}

/** Someone has a version of the file that the kernel's one size and page cache for the node cannot stand for. */
export function isContended(node: Node): boolean {
  return node.handles.some((handle) => handle.kind === 'writer' || (handle.kind === 'reader' && !handle.isCached));
}

export function writersOf(node: Node): Writer[] {
  return node.handles.filter((handle) => handle.kind === 'writer');
}
