import { LRUCache } from 'lru-cache';
import type { Member } from '../../navigation/paths/members.ts';
import type { Folder } from '../node.ts';

const KEPT_BYTES = 16 * 1024 * 1024;

/** What a listing needs of a member. */
export interface MemberName extends Pick<Member, 'name' | 'kind' | 'place'> {
  readonly id: number;
}

export function memberNameOf({ name, kind, place, entity }: Member): MemberName {
  return { name, kind, place, id: entity.id };
}

/** All the entities' names of small folders. They list the folder, and tell without a query that a name is not in it. */
export class Listings {
  /** By node id, so that a folder which is gone is not held. */
  readonly #byFolder = new LRUCache<number, { readonly epoch: number; readonly names: readonly MemberName[] }>({
    maxSize: KEPT_BYTES,
    sizeCalculation: ({ names }) => 1000 + 160 * names.length,
  });

  keep(folder: Folder, epoch: number, members: readonly Member[]): void {
    this.#byFolder.set(folder.id, { epoch, names: members.map(memberNameOf) });
  }

  /** In order of creation. Undefined where they are not known, or the folder has changed since. */
  of(folder: Folder): readonly MemberName[] | undefined {
    const kept = this.#byFolder.get(folder.id);
    return kept?.epoch === folder.state.epoch && folder.binding === 'certain' ? kept.names : undefined;
  }

  lacks(folder: Folder, name: string): boolean {
    return this.of(folder)?.every((member) => member.name !== name) ?? false;
  }
}
