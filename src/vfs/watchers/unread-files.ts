import type { Filter } from '../../model/filter/query.ts';
import { dependenciesTouchedBy, type Dependency } from '../../navigation/files/dependencies.ts';
import { altersList, type Step } from '../../repository/feed.ts';
import { type EntityFile, type Folder, hasName, isEntityFile, pathIn, pathOf } from '../node.ts';

interface UnreadFile {
  readonly folder: Folder;
  readonly name: string;
  readonly dependencies: Set<Dependency>;
  readonly listed: Filter | null;
}

const MOST_FILES = 1000;

/**
 * Files that show other entities, and that no one has looked at since they last changed. They have nothing left to
 * invalidate, but their watchers must hear of the next change too, and rendering them just for that would not be lazy.
 */
export class UnreadFiles {
  private readonly byPath = new Map<string, UnreadFile>();

  /** The paths of the files that a step may have changed: those that it outdated, and those that were outdated already. */
  follow(step: Step, outdated: ReadonlySet<EntityFile>): string[] {
    const paths = new Set<string>();
    for (const file of outdated) {
      if (paths.size === MOST_FILES) break;
      const [path, { rendering }] = [pathOf(file), file.state];
      paths.add(path);
      if (file.parent === null || rendering === null || (rendering.dependencies.length <= 1 && !rendering.listed))
        continue;
      const { dependencies, listed } = rendering;
      this.byPath.delete(path);
      this.byPath.set(path, { folder: file.parent, name: file.name, dependencies: new Set(dependencies), listed });
    }
    const changes = (step.advance.changes ?? []).map(dependenciesTouchedBy);
    for (const [path, file] of this.byPath) {
      if (this.byPath.size > MOST_FILES || isOver(path, file)) {
        this.byPath.delete(path);
        continue;
      }
      // An entity that has come into the file is one that it draws on from now on.
      const uids = changes.flatMap((dependencies) =>
        dependencies.some((dependency) => file.dependencies.has(dependency)) ? dependencies.slice(0, 1) : [],
      );
      if (file.listed === null) for (const uid of uids) file.dependencies.add(uid);
      if (uids.length > 0 || (file.listed !== null && altersList(step.advance, file.listed))) paths.add(path);
    }
    return [...paths];
  }

  /** The name is gone, and a change must not be told of it. */
  forget(path: string): void {
    this.byPath.delete(path);
  }
}

function isOver(path: string, { folder, name }: UnreadFile): boolean {
  if (!hasName(folder) || folder.lookups === 0 || pathIn(folder, name) !== path) return true;
  const node = folder.state.children.get(name);
  return node !== undefined && (!isEntityFile(node) || node.state.isFresh);
}
