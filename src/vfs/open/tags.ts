import { hash } from 'node:crypto';
import { wholeMillisecondsOf } from '../../model/file-time.ts';
import type { Attributes } from '../filesystem.ts';
import { type Handle, isEntityFile, type Node } from '../node.ts';
import type { NodeCache } from '../nodes/node-cache.ts';

/**
 * Tells a file's bytes from its earlier and later ones. That of a rendered file holds across restarts and machines. Any
 * other goes by size and time, which a file keeps when it becomes an attachment.
 */
export async function tagOf(
  { renderings }: NodeCache,
  node: Node,
  { size, mtime }: Pick<Attributes, 'size' | 'mtime'>,
  handle: Handle | undefined,
): Promise<string> {
  if (size === 0) return 'empty';
  const rendering = handle?.kind === 'reader' ? handle.rendering : isEntityFile(node) ? node.state.rendering : null;
  if (rendering === null || rendering.failure !== null) return `${size}-${wholeMillisecondsOf(mtime)}`;
  return hash('sha256', await renderings.bytesOf(rendering), 'hex').slice(0, 24);
}
