/** What a transaction has moved, and where to. */
import { dirname } from 'node:path/posix';
import { isAttachment } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import type { Entity } from '../../model/entity.ts';
import { entitiesBelow } from '../../navigation/links/below.ts';
import { movesOf } from '../../navigation/links/dependencies.ts';
import type { Resolved } from '../../navigation/links/resolve.ts';
import { type Target, targetsOf } from '../../navigation/links/targets.ts';
import type { Tree } from '../../navigation/tree.ts';

export interface Moves {
  readonly before: Tree;
  readonly after: Tree;
  /** By uid, the records and attachments whose paths or keys are no longer the same. */
  readonly moved: ReadonlyMap<string, Moved>;
}

interface Moved {
  readonly before: Entity;
  readonly after: Entity;
  readonly from: readonly Target[];
  readonly to: readonly Target[];
}

export async function movesIn(before: Tree, after: Tree, changes: readonly Change[]): Promise<Moves> {
  const isMove = movesOf(after);
  const changed = changes.flatMap((change) =>
    change.before?.space === 'record' && change.after !== null && isMove(change) ? change.before : [],
  );
  const owners = changed.filter((entity) => !isAttachment(entity));
  const all = new Map([...changed, ...(await entitiesBelow(before, owners))].map((entity) => [entity.uid, entity]));
  const now = await after.snapshot.get([...all.keys()]);
  const [from, to] = await Promise.all([targetsOf(before, [...all.values()]), targetsOf(after, [...now.values()])]);
  const moved = new Map<string, Moved>();
  for (const [uid, entity] of now) {
    const one = { before: all.get(uid)!, after: entity, from: from.get(uid)!, to: to.get(uid)! };
    if (one.before.key !== entity.key || JSON.stringify(one.from) !== JSON.stringify(one.to)) moved.set(uid, one);
  }
  return { before, after, moved };
}

/** Of an entity's files now, the one that has most in common with the one that a link led to. */
export function successorOf({ to }: Moved, { path, kind }: Pick<Resolved, 'path' | 'kind'>): Target | undefined {
  const names = (path ?? '').split('/');
  const shared = (other: Target): number => `${other.path}/`.split('/').findIndex((name, at) => name !== names[at]);
  return to.filter((one) => one.kind === kind).toSorted((a, b) => shared(b) - shared(a))[0];
}

/** From old paths to new ones. */
export function movedFolders({ moved }: Moves): Map<string, string> {
  const folders = new Map<string, string>();
  for (const one of moved.values()) {
    for (const was of one.from.filter(({ kind }) => kind === 'folder')) {
      const now = successorOf(one, was);
      if (now !== undefined) folders.set(was.path, now.path);
    }
  }
  return folders;
}

export function carriedPath(folders: ReadonlyMap<string, string>, path: string): string {
  for (let folder = path; folder !== '.' && folder !== '/'; folder = dirname(folder))
    if (folders.has(folder)) return folders.get(folder)! + path.slice(folder.length);
  return path;
}
