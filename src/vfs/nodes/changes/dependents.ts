import type { Dependency } from '../../../navigation/files/dependencies.ts';
import type { EntityFile } from '../../node.ts';
import { FolderIndex } from './folder-index.ts';

/** Which fresh files drew on what. Most dependencies have one file, and a million sets of one would be a waste. */
export class Dependents {
  /** Files that no dependency describes in full: lists, and files without an entity. */
  readonly unowned = new Set<EntityFile>();
  readonly folders = new FolderIndex();
  private readonly byTerm = new Map<Dependency, EntityFile | Set<EntityFile>>();

  add(file: EntityFile): void {
    const { rendering, address } = file.state;
    if (rendering?.listed || address.owner === '') this.unowned.add(file);
    for (const dependency of rendering?.dependencies ?? []) {
      const known = this.byTerm.get(dependency);
      if (known instanceof Set) known.add(file);
      else this.byTerm.set(dependency, known === undefined || known === file ? file : new Set([known, file]));
    }
  }

  remove(file: EntityFile): void {
    this.unowned.delete(file);
    for (const dependency of file.state.rendering?.dependencies ?? []) {
      const known = this.byTerm.get(dependency);
      if (known === file || (known instanceof Set && known.delete(file) && known.size === 0))
        this.byTerm.delete(dependency);
    }
  }

  of(dependency: Dependency): Iterable<EntityFile> {
    const known = this.byTerm.get(dependency);
    return known === undefined ? [] : known instanceof Set ? known : [known];
  }
}
