import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { planRestore } from '../model/undo.ts';
import type { Fit } from '../navigation/fit.ts';
import type { Tree } from '../navigation/tree.ts';
import { worldOf } from '../repository/repository.ts';
import type { Proposal } from '../repository/repository.ts';
import { changesOf } from '../repository/undo.ts';
import { presentOf } from './choose-base.ts';
import { saveEdit } from './edit.ts';
import { hasCode } from './loose.ts';
import type { Mount } from './mount.ts';
import { pathIn } from './nodes.ts';
import { publish } from './publish.ts';
import type { Rendition } from './renditions.ts';
import type { Saved, Target, Text } from './save.ts';
import { digestOf } from './set-times.ts';

const TRASH = /(?:^|\/)\.trash(?:-\d+)?\//i;

export function isInTrash(path: string): boolean {
  return TRASH.test(path);
}

/**
 * Brings an entity back with its identity when its file returns from the trash or from history. Such a file need not
 * carry a key, so it is known by its bytes.
 */
export class Revivals {
  private readonly mount: () => Mount;
  /** A file for each trashed text, named by its digest and holding its entity's uid. */
  private readonly trashed: string;
  private readonly readInPast = new LRUCache<string, { readonly uid: string; readonly name: string }>({
    maxSize: 16 * 1024 * 1024,
    sizeCalculation: ({ name }) => 200 + 2 * name.length,
  });

  constructor(mount: () => Mount, localFolder: string) {
    this.mount = mount;
    this.trashed = join(localFolder, 'trashed');
  }

  notePastRead(name: string, { address }: Rendition, bytes: Buffer | undefined): void {
    const isOwn = address.place.where !== null && address.place.item.space === 'record';
    if (isOwn && bytes !== undefined) this.readInPast.set(digestOf(bytes), { uid: address.owner, name });
  }

  noteTrashed(bytes: Buffer, uid: string): void {
    mkdirSync(this.trashed, { recursive: true });
    writeFileSync(join(this.trashed, digestOf(bytes)), uid);
  }

  /** Null where the text is not such a file. */
  async revive(target: Target, fits: readonly Fit[], text: Text): Promise<Saved | null> {
    const mount = this.mount();
    const digest = digestOf(text.bytes);
    const past = this.readInPast.get(digest);
    const uid = past?.uid ?? this.trashedUid(digest);
    if (uid === undefined) return null;

    await mount.removals.commit();
    const { store } = mount.repository;
    const alive = (await (await mount.feed.catchUp()).snapshot.get([uid])).get(uid);
    const gone = alive === undefined ? await store.deleted(uid) : null;
    const type = (alive ?? gone?.entity)?.type;
    const fit = fits.find(({ place }) => (place.item.form?.spec.type ?? type) === type);
    // Under another name, an old version of a live entity is a copy of it.
    if (fit === undefined || type === undefined || (alive !== undefined && past?.name !== target.name)) return null;

    const changes = gone === null ? [] : await changesOf(store, gone.deletedIn);
    const propose = async (tree: Tree): Promise<Proposal> => ({
      plan: await planRestore(uid, changes, worldOf(tree)),
    });
    const restored = gone === null ? null : await mount.repository.commit(mount.feed, propose);
    await publish(mount, restored, [pathIn(target.folder, target.name)]);
    rmSync(join(this.trashed, digest), { force: true });
    const saved = await saveEdit(mount, await presentOf(mount, target, { place: fit.place, owner: uid }), text);
    return { ...saved, advance: saved.advance ?? (restored && { ...restored, changes: [] }) };
  }

  private trashedUid(digest: string): string | undefined {
    try {
      return readFileSync(join(this.trashed, digest), 'utf8');
    } catch (error) {
      if (hasCode(error, 'ENOENT')) return undefined;
      throw error;
    }
  }
}
