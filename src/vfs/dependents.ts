import type { Term } from '../navigation/dependencies.ts';
import { FolderIndex } from './folder-index.ts';
import type { EntityFile } from './nodes.ts';

/** Which fresh files drew on what. Most terms have one file, and a million sets of one would be a waste. */
export class Dependents {
  /** Files that no term describes in full: lists, and files without an entity. */
  readonly unowned = new Set<EntityFile>();
  readonly folders = new FolderIndex();
  private readonly byTerm = new Map<Term, EntityFile | Set<EntityFile>>();

  add(file: EntityFile): void {
    const { rendition, address } = file.state;
    if (rendition?.listed || address.owner === '') this.unowned.add(file);
    for (const term of rendition?.terms ?? []) {
      const known = this.byTerm.get(term);
      if (known instanceof Set) known.add(file);
      else this.byTerm.set(term, known === undefined || known === file ? file : new Set([known, file]));
    }
  }

  remove(file: EntityFile): void {
    this.unowned.delete(file);
    for (const term of file.state.rendition?.terms ?? []) {
      const known = this.byTerm.get(term);
      if (known === file || (known instanceof Set && known.delete(file) && known.size === 0)) this.byTerm.delete(term);
    }
  }

  of(term: Term): Iterable<EntityFile> {
    const known = this.byTerm.get(term);
    return known === undefined ? [] : known instanceof Set ? known : [known];
  }
}
