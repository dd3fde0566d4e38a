import { join } from 'node:path';
import type { Answer, Call, Entry, Tree } from './calls.ts';

/** A call in its setting, as the predicates of known differences see it. */
export interface Step {
  readonly call: Call;
  readonly kind: Call[0];
  /** What the call acts on, with symlinks followed as the kernel would. Empty where it has no such path. */
  readonly path: string;
  readonly to: string;
  /** The plain directory before the call, and what it has at `path`. */
  readonly tree: Tree;
  readonly entry: Entry | undefined;
  /** For a call that writes: what the file would hold after it. */
  readonly bytes: string | undefined;
}

/** A step with what the plain directory answered. */
export interface PlayedStep extends Step {
  readonly answer: Answer;
}

const FOLLOWING = ['create', 'append', 'write', 'truncate', 'ftruncate', 'read', 'readdir', 'setxattr'];
const MAX_SYMLINKS = 40;

export function stepOf(call: Call, tree: Tree): Step {
  const kind = call[0];
  const path = resolve(tree, call[1] ?? '', FOLLOWING.includes(kind));
  const to = call[0] === 'rename' || call[0] === 'link' ? resolve(tree, call[2], false) : '';
  return { call, kind, path, to, tree, entry: tree[path], bytes: bytesAfter(call, tree[path]) };
}

function resolve(tree: Tree, path: string, followsLast: boolean): string {
  const names = path.split('/');
  let [resolved, followed] = ['', 0];
  for (let name = names.shift(); name; name = names.shift()) {
    const entry = tree[join(resolved, name)];
    if (entry?.kind === 'symlink' && (followsLast || names.length > 0) && followed++ < MAX_SYMLINKS)
      names.unshift(...entry.target.split('/'));
    else resolved = join(resolved, name);
  }
  return resolved;
}

function bytesAfter(call: Call, entry: Entry | undefined): string | undefined {
  if (entry === undefined) return call[0] === 'create' || call[0] === 'createExclusive' ? call[2] : undefined;
  if (entry.kind !== 'file') return undefined;
  const upTo = (size: number) => entry.bytes.slice(0, size).padEnd(size, '\0');
  switch (call[0]) {
    case 'create':
      return call[2];
    case 'append':
      return entry.bytes + call[2];
    case 'write':
      return call[2] === '' ? entry.bytes : upTo(call[3]) + call[2] + entry.bytes.slice(call[3] + call[2].length);
    case 'truncate':
    case 'ftruncate':
      return upTo(call[2]);
    default:
      return undefined;
  }
}
