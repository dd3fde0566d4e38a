import type { Folder, Node } from './nodes.ts';

/** The second try of an `open` follows at once, unless its caller was killed. */
const LONGEST_WAIT_MS = 1000;

/**
 * Names whose writer was sent back so as not to truncate the pages under their readers. The kernel sends a call back
 * only once, so until the writer has returned no new reader may settle on those pages.
 */
const awaited = new WeakMap<Folder, Map<string, NodeJS.Timeout>>();

export function awaitWriter(node: Node): void {
  const { parent, name } = node;
  if (parent === null) return;
  writerArrived(node);
  const names = awaited.get(parent) ?? new Map<string, NodeJS.Timeout>();
  awaited.set(parent, names.set(name, setTimeout(() => names.delete(name), LONGEST_WAIT_MS).unref()));
}

export function writerArrived({ parent, name }: Node): void {
  const names = parent === null ? undefined : awaited.get(parent);
  clearTimeout(names?.get(name));
  names?.delete(name);
}

export function awaitsWriter({ parent, name }: Node): boolean {
  return parent !== null && (awaited.get(parent)?.has(name) ?? false);
}
