import { recordOf } from '../mounts/registry.ts';
import { rowAround } from '../target.ts';
import type { Tree } from '../../navigation/tree.ts';
import type { Repository } from '../../repository/repository.ts';

/** The tree whose paths and lines are right for the files around a path or the working folder: inside `mount --at`, a past one. */
export function shownTree(repository: Repository, path?: string): Promise<Tree> {
  const row = rowAround(path);
  const mount = row && recordOf(row);
  return mount?.storeId === repository.store.id && mount.at !== null ? repository.at(mount.at) : repository.now();
}
