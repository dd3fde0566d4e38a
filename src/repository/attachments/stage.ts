import {
  type Attached,
  type Attachment,
  attachmentKey,
  type AttachmentName,
  attachmentOf,
  attachmentState,
  FOLDER_FIELD,
  insideOf,
  nameOfFolder,
  storedFolder,
} from '../../model/attachment.ts';
import type { Write } from '../../model/change.ts';
import { type Entity, newUid, sameValue } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import type { ConfiguredPlan } from '../../model/plan/plan.ts';
import { attachmentsIn } from '../../navigation/attachments/find.ts';
import type { Tree } from '../../navigation/tree.ts';

export interface Staged extends AttachmentName {
  readonly is: Attached;
  readonly uid: string;
  /** Of one that was deleted and comes back. */
  readonly id?: number;
}

const IMPLIED_FOLDER: Attached = { kind: 'folder', isImplied: true };

/** Changes to attachments, by name. Its plan keeps one rule: each lies in a folder that is there. */
export class AttachmentStage {
  readonly #tree: Tree;
  /** By key; null for a name that is known to be free. */
  readonly #now = new Map<string, Staged | null>();
  /** By uid. */
  readonly #stored = new Map<string, Entity>();
  readonly #listed = new Set<string>();
  /** The folders that something has left or come into. */
  readonly #touched = new Set<string>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  /** One query, which also fetches the folders above. */
  async load(names: readonly AttachmentName[]): Promise<void> {
    const keys = new Set<string>();
    for (const first of names)
      for (let at: AttachmentName | null = first; at !== null; at = nameOfFolder(at.folder)) {
        const key = attachmentKey(at);
        if (keys.has(key) || this.#now.has(key)) break;
        keys.add(key);
      }
    const found = await this.#tree.snapshot.get([...keys]);
    for (const entity of found.values()) this.#remember(attachmentOf(entity));
    for (const key of keys) if (!found.has(key)) this.#now.set(key, null);
  }

  /** Of a name that has been loaded. */
  get(at: AttachmentName): Staged | null {
    return this.#now.get(attachmentKey(at)) ?? null;
  }

  /** Those that have been loaded or set. */
  byUid(): Map<string, Staged> {
    return new Map([...this.#now.values()].flatMap((one) => (one === null ? [] : [[one.uid, one] as const])));
  }

  versionOf({ uid }: Staged): number {
    return this.#stored.get(uid)?.version ?? 0;
  }

  /** It is a change to the one that has the name, unless `uid` names another. */
  set(at: AttachmentName, is: Attached, { uid, id }: { uid?: string; id?: number } = this.get(at) ?? {}): void {
    this.#now.set(attachmentKey(at), { folder: at.folder, name: at.name, is, uid: uid ?? newUid(), id });
    this.#touched.add(at.folder);
  }

  remove(at: AttachmentName): void {
    this.#now.set(attachmentKey(at), null);
    this.#touched.add(at.folder).add(insideOf(at));
  }

  async contentsOf(folders: readonly string[]): Promise<Staged[]> {
    const unlisted = folders.filter((folder) => !this.#listed.has(folder));
    for (const attachment of await attachmentsIn(this.#tree, unlisted)) this.#remember(attachment);
    for (const folder of unlisted) this.#listed.add(folder);
    const wanted = new Set(folders);
    return [...this.#now.values()].filter((one): one is Staged => one !== null && wanted.has(one.folder));
  }

  async plan(): Promise<ConfiguredPlan> {
    await this.#settleFolders();
    const { version, config } = this.#tree;
    const living = this.byUid();
    const writes: Write[] = [...this.#stored.values()].flatMap((before) =>
      living.has(before.uid) ? [] : { before, after: null },
    );
    for (const { uid, id, is, ...at } of living.values()) {
      const [before = null, after] = [this.#stored.get(uid), { ...attachmentState(at, is, uid), id }];
      if (before === null || !sameValue(before.fields, after.fields)) writes.push({ before, after });
    }
    // No one may have removed a folder that is filled here, nor put anything into one that goes.
    const folders = [...this.#touched].flatMap((folder) => nameOfFolder(folder) ?? []);
    const alive = folders.flatMap((at) => this.get(at)?.uid ?? []).filter((uid) => this.#stored.has(uid));
    const values = folders.filter((at) => this.get(at) === null).map((at) => storedFolder(insideOf(at)));
    const gone = writes.some(({ before }) => before !== null && attachmentOf(before).is.kind === 'folder');
    const unclaimed = gone && values.length > 0 ? [{ field: FOLDER_FIELD, values }] : [];
    return { writes, basis: { version, unchanged: [], alive, unclaimed }, warnings: [], config };
  }

  /** From the deepest up: a folder that holds something is there, and an implied one that holds nothing is not. */
  async #settleFolders(): Promise<void> {
    const wasFolder = new Map<string, string>();
    for (const stored of [...this.#stored.values()].map(attachmentOf))
      if (stored.is.kind === 'folder') wasFolder.set(insideOf(stored), stored.entity.uid);
    const depthOf = (folder: string): number => folder.split('/').length - 1;
    for (let depth = [...this.#touched].reduce((most, one) => Math.max(most, depthOf(one)), 0); depth > 0; depth--) {
      const folders = [...this.#touched].filter((folder) => depthOf(folder) === depth);
      const living = [...this.#now.values()].filter((one) => one !== null);
      const [filled, uids] = [new Set(living.map(({ folder }) => folder)), new Set(living.map(({ uid }) => uid))];
      const mayGo = (folder: string): boolean =>
        !filled.has(folder) && wasFolder.has(folder) && !isKeptFolder(this.get(nameOfFolder(folder)!));
      for (const { folder } of await this.contentsOf(folders.filter(mayGo))) filled.add(folder);
      for (const folder of folders) {
        const at = nameOfFolder(folder)!;
        const [there, uid] = [this.get(at), wasFolder.get(folder)];
        if (!filled.has(folder)) {
          if (there?.is.kind === 'folder' && there.is.isImplied) this.remove(at);
        } else if (there === null) this.set(at, IMPLIED_FOLDER, uid === undefined || uids.has(uid) ? {} : { uid });
        else if (there.is.kind !== 'folder')
          throw new Failure('conflict', `${at.name} is a file, and a folder here`, 'Rename one of the two.');
      }
    }
  }

  #remember({ entity, ...attachment }: Attachment): void {
    if (this.#stored.has(entity.uid)) return;
    this.#stored.set(entity.uid, entity);
    if (!this.#now.has(entity.key!)) this.#now.set(entity.key!, { ...attachment, uid: entity.uid });
  }
}

function isKeptFolder(staged: Staged | null): boolean {
  return staged?.is.kind === 'folder' && !staged.is.isImplied;
}
