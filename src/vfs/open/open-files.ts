import type { Editing } from '../../editing/editing.ts';
import { Failure } from '../../model/failure.ts';
import { type Node, pathOf } from '../node.ts';
import type { NodeCache } from '../nodes/node-cache.ts';
import type { PurgeFollower } from '../purges.ts';
import type { AwaitedWriters } from './awaited-writers.ts';
import type { Callers, OpenByCallers } from './callers/callers.ts';
import type { Handles } from './handles.ts';

/** Who has which file open, and where their texts go. */
export interface OpenFiles extends NodeCache {
  readonly handles: Handles;
  readonly processes: Callers;
  readonly descriptors: OpenByCallers;
  readonly awaitedWriters: AwaitedWriters;
  readonly editing: Editing;
  readonly purges: PurgeFollower;
  readonly readOnly: boolean;
}

export function mustBeWritable(files: OpenFiles, node: Node): void {
  const { state } = node;
  const isPast = 'past' in state && state.past !== null;
  const isVirtual =
    (state.kind === 'link' && !state.linked) ||
    (state.kind === 'folder' && (state.found.portal ?? state.question) !== null) ||
    state.kind === 'table';
  if (files.readOnly || isPast || isVirtual)
    throw new Failure('read-only', `${pathOf(node) || 'the mount'} is read-only`);
}
