import { Failure } from '../../model/failure.ts';
import { UNKNOWN_CALLER } from '../filesystem.ts';
import { EmptiedNotes } from '../imported/emptied-notes.ts';
import type { Handle, Node } from '../node.ts';
import { AfterClose } from './closing/after-close.ts';
import { HeldEmptyings } from './closing/held-emptyings.ts';
import { Snapshots } from './snapshots.ts';

const RETRY_WINDOW_MS = 1000;

interface SentBack {
  readonly name: string;
  readonly time: number;
  /** How many calls have not come back yet. */
  awaited: number;
}

export class Handles {
  readonly afterClose = new AfterClose();
  readonly emptyings = new HeldEmptyings();
  readonly emptiedNotes = new EmptiedNotes();
  readonly snapshots = new Snapshots();
  private readonly byId = new Map<number, Handle>();
  private lastId = 0;
  /** The kernel looks a name up again after ESTALE, but only once for each call. Unknown callers count by name. */
  private readonly sentBack = new Map<number | string, SentBack>();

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
    const others = caller === UNKNOWN_CALLER ? (this.lastSentBack(node, caller)?.awaited ?? 0) : 0;
    this.sentBack.set(keyOf(node, caller), { name: node.name, time: Date.now(), awaited: others + 1 });
    return new Failure('stale', `${node.name} has been replaced`);
  }

  /** Whether this `open` is the second try of its call, which must not be sent back again. */
  isRetry(node: Node, caller: number): boolean {
    const last = this.lastSentBack(node, caller);
    if (caller !== UNKNOWN_CALLER) this.sentBack.delete(caller);
    if (last === undefined || last.awaited === 0) return false;
    last.awaited--;
    return true;
  }

  /** Among unknown callers, another's first try may have been taken for this one's second. */
  mayBeRetry(node: Node, caller: number): boolean {
    return this.lastSentBack(node, caller) !== undefined;
  }

  private lastSentBack(node: Node, caller: number): SentBack | undefined {
    const last = this.sentBack.get(keyOf(node, caller));
    return last?.name === node.name && Date.now() - last.time < RETRY_WINDOW_MS ? last : undefined;
  }
}

function keyOf(node: Node, caller: number): number | string {
  return caller === UNKNOWN_CALLER ? node.name : caller;
}
