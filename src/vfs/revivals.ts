import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { planRestore } from '../model/plan/undo.ts';
import type { FileAddress } from '../navigation/files/files.ts';
import type { Fit } from '../navigation/paths/fit.ts';
import type { Tree } from '../navigation/tree.ts';
import { worldOf } from '../repository/repository.ts';
import type { Proposal } from '../repository/repository.ts';
import { changesOf } from '../repository/change/undo.ts';
import type { Advance } from '../store/store.ts';
import { presentOf } from './choose-base.ts';
import { saveEdit } from '../repository/change/save.ts';
import type { Mount } from './mount.ts';
import { pathIn } from './nodes.ts';
import { deletedEntriesOf, deletedShownBy, ownersSeenAt, PastReads } from './past-reads.ts';
import type { PastRead } from './past-reads.ts';
import { publish } from './publish.ts';
import type { Saved, Target, Text } from './save.ts';
import { digestOf } from './set-times.ts';

interface Back {
  readonly address: FileAddress;
  readonly restored: Advance | null;
  /** The last version that had the entity; null where it was alive already. */
  readonly lastVersion: number | null;
}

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
  readonly trashed: string;
  readonly pastReads = new PastReads();

  constructor(mount: () => Mount, localFolder: string) {
    this.mount = mount;
    this.trashed = join(localFolder, 'trashed');
  }

  noteTrashed(bytes: Buffer, uid: string): void {
    mkdirSync(this.trashed, { recursive: true });
    writeFileSync(join(this.trashed, digestOf(bytes)), uid);
  }

  /** Null where the text is not such a file. */
  async revive(target: Target, fits: readonly Fit[], text: Text): Promise<Saved | null> {
    const mount = this.mount();
    const digest = digestOf(text.bytes);
    const past = this.pastReads.of(target.name, text.bytes);
    const uid =
      (past?.isOwn ? past.owner : this.trashedUid(digest)) ??
      (fits[0] && (await deletedShownBy(mount, fits[0], text.bytes)));
    const back = uid === undefined ? null : await this.bringBack(uid, fits, pathIn(target.folder, target.name));
    // Under another name, an old version of a live entity is a copy of it.
    if (back === null || (back.lastVersion === null && past?.owner !== uid)) return null;

    rmSync(join(this.trashed, digest), { force: true });
    if (past !== undefined) await this.reviveEntries(past);
    // Against its last file, the text does not ask for links to entities that are still deleted.
    const last = back.lastVersion === null ? null : await mount.repository.at(back.lastVersion);
    const base = last && (await mount.renderings.load(last, back.address));
    const saved = await saveEdit(mount, base ?? (await presentOf(mount, target, back.address)), text);
    return { ...saved, advance: saved.advance ?? (back.restored && { ...back.restored, changes: [] }) };
  }

  /** Whether a new folder was a deleted entity's, and is now that entity's again. */
  async reviveFolder(path: string, fits: readonly Fit[]): Promise<boolean> {
    const mount = this.mount();
    const [uid] = await ownersSeenAt(mount, path);
    return uid !== undefined && Boolean((await this.bringBack(uid, fits, path))?.restored);
  }

  /** Without this, the entries of an old file whose entities are deleted would be read as new ones. */
  async reviveEntries(past: PastRead): Promise<void> {
    for (const uid of await deletedEntriesOf(this.mount(), past)) await this.reviveEntity(uid);
  }

  async reviveEntity(uid: string): Promise<void> {
    const gone = await this.mount().repository.store.deleted(uid);
    if (gone !== null) await this.restore(uid, gone.deletedIn, []);
  }

  /** Null where no item here takes the entity. */
  private async bringBack(uid: string, fits: readonly Fit[], path: string): Promise<Back | null> {
    const mount = this.mount();
    await mount.removals.commit();
    const { store } = mount.repository;
    const alive = (await (await mount.feed.catchUp()).snapshot.get([uid])).get(uid);
    const gone = alive === undefined ? await store.deleted(uid) : null;
    const type = (alive ?? gone?.entity)?.type;
    const fit = fits.find(({ place }) => (place.item.form?.spec.type ?? type) === type);
    if (fit === undefined || type === undefined) return null;
    const address = { place: fit.place, owner: uid };
    if (gone === null) return { address, restored: null, lastVersion: null };
    return { address, restored: await this.restore(uid, gone.deletedIn, [path]), lastVersion: gone.deletedIn - 1 };
  }

  private async restore(uid: string, deletedIn: number, paths: readonly string[]): Promise<Advance | null> {
    const mount = this.mount();
    const changes = await changesOf(mount.repository.store, deletedIn);
    const propose = async (tree: Tree): Promise<Proposal> => ({
      plan: await planRestore(uid, changes, worldOf(tree)),
    });
    const restored = await mount.repository.commit(mount.feed, propose);
    await publish(mount, restored, paths);
    return restored;
  }

  private trashedUid(digest: string): string | undefined {
    const note = join(this.trashed, digest);
    return existsSync(note) ? readFileSync(note, 'utf8') : undefined;
  }
}
