import { constants } from 'node:fs';
import type { Base } from '../../repository/change/base.ts';
import type { Node, Writer } from '../node.ts';
import type { NodeCache } from '../nodes/node-cache.ts';
import { latestId } from './callers/descriptors.ts';
import type { Process } from './callers/callers.ts';
import { WriteBuffer } from './write-buffer.ts';

const { O_APPEND, O_EXCL, O_RDWR } = constants;

export interface WriterStart {
  readonly bytes: Buffer;
  readonly start: Base | null;
  readonly flags: number;
  readonly opener: Process | null;
}

export function makeWriter(
  { kernel, feed }: NodeCache,
  node: Node,
  { bytes, start, flags, opener }: WriterStart,
): Writer {
  // Only `mmap` needs the page cache, and only one version of the file fits in it.
  const isCached = kernel.isOn && (flags & O_RDWR) !== 0 && node.handles.length === 0;
  const mtime = start?.kind === 'rendering' ? start.mtime : Date.now();
  const [buffer, appends] = [new WriteBuffer(bytes), (flags & O_APPEND) !== 0];
  return {
    kind: 'writer',
    node,
    opener,
    buffer,
    appends,
    isCached,
    start,
    unread: start?.kind === 'rendering' && (flags & O_RDWR) !== 0 ? start : null,
    openedAt: feed.tree.head.time,
    isExclusive: (flags & O_EXCL) !== 0,
    hasWritten: false,
    progress: { state: 'saved' },
    mtime,
    copies: { sight: 'open', writtenBy: null, onlyCopySince: opener === null ? latestId() : null },
  };
}
