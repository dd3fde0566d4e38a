import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { pathOf } from './nodes.ts';
import type { Node } from './nodes.ts';
import type { Rendering, Renderings } from '../repository/read/renderings.ts';

export function digestOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex');
}

/** Times set with `utimens`. Each holds in this mount while the file has the bytes that it was set for. */
export class SetTimes {
  private readonly renderings: Renderings;
  private readonly byPath = new LRUCache<string, { readonly mtime: number; readonly digest: string }>({
    maxSize: 32 * 1024 * 1024,
    sizeCalculation: (_, path) => 200 + 2 * path.length,
  });

  constructor(renderings: Renderings) {
    this.renderings = renderings;
  }

  set(path: string, mtime: number, bytes: Uint8Array): void {
    this.byPath.set(path, { mtime, digest: digestOf(bytes) });
  }

  move(from: string, to: string): void {
    this.byPath.set(to, this.byPath.get(from));
    this.byPath.delete(from);
  }

  applyTo(file: Node, rendering: Rendering): void {
    const set = this.byPath.size === 0 ? undefined : this.byPath.get(pathOf(file));
    const bytes = set && this.renderings.cached(rendering);
    if (set === undefined || bytes === undefined) return;
    if (digestOf(bytes) === set.digest) rendering.mtime = set.mtime;
    else if (file.handles.length === 0) this.byPath.delete(pathOf(file));
  }
}
