import { Failure } from '../../model/failure.ts';
import type { Handle, Node } from '../node.ts';
import type { Process } from './processes.ts';

const RETRY_WINDOW_MS = 1000;

export class Handles {
  /** A `truncate` by name is never a save, so it waits for the write that its process goes on to make. */
  readonly pendingCuts = new WeakMap<Node, { readonly size: number; readonly by: Process | null }>();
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
