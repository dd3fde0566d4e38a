/** A mount as a long-lived process beside it sees it: through the database and the mount's local state, not its files. */
import { type FSWatcher, watch } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { join, relative } from 'node:path';
import { LRUCache } from 'lru-cache';
import { LooseFiles } from '../editing/local/loose-files.ts';
import { refusalAt, refusalsFolder } from '../editing/local/rejections.ts';
import { Failure } from '../model/failure.ts';
import type { Tree } from '../navigation/tree.ts';
import { versionOf } from '../repository/read/moments.ts';
import { Repository } from '../repository/repository.ts';
import { inTime } from '../vfs/in-time.ts';
import { canonicalPath, rowAt, rowHolding, type TableRow } from './mounts/mount-table.ts';
import type { MountRecord } from './mounts/registry.ts';
import { settleMountsOf } from './mounts/settle.ts';
import { inDraft, openTarget } from './open-repository.ts';
import { isRunning } from './processes.ts';
import { findTarget, type TargetFlags } from './target.ts';

/** A file in a mount. */
export interface MountedPath {
  readonly row: TableRow;
  /** The folder of `.binder/history` that it lies in, if it lies in one. */
  readonly moment: string | undefined;
  /** The folder that `path` starts at, spelled as the caller spelled it. */
  readonly root: string;
  readonly path: string;
}

/** Someone who is typing should not have to sit out an outage. */
const DEADLINE_MS = 3000;
const LOOSE_KEPT_MS = 2000;

/** Undefined outside a mount. It enters one only for a symlink of a search or a query, which nothing else could follow. */
export async function mountedPath(given: string): Promise<MountedPath | undefined> {
  const canonical = canonicalPath(given);
  const row = rowHolding(canonical);
  if (row === undefined) return undefined;
  const own = relative(row.mountPoint, canonical);
  const top = given.endsWith(`/${own}`) ? given.slice(0, -own.length - 1) : row.mountPoint;
  const isLink = /^\.binder\/(?:entity|search|query)\//.test(own);
  const real = isLink
    ? await inTime(
        realpath(canonical).catch(() => null),
        DEADLINE_MS,
      )
    : null;
  const whole = real === null ? own : relative(row.mountPoint, real);
  const [, folder = '', moment, path = whole] = /^(\.binder\/history\/([^/]+))\/(.*)$/s.exec(whole) ?? [];
  return { row, moment, root: join(top, folder), path };
}

export class MountedDrive {
  readonly mount: MountRecord;
  readonly repository: Repository;
  readonly #loose = new LRUCache<string, ReadonlySet<string>>({ max: 1, ttl: LOOSE_KEPT_MS });
  readonly #unwatch: () => void;
  readonly #refusals: FSWatcher | undefined;
  #trouble: Error | null = null;
  #told: number | undefined;

  /** The repository, the draft and the version are the mount's, whatever this process's environment says. */
  static async open(mount: MountRecord, { author }: TargetFlags, onNews: () => void): Promise<MountedDrive> {
    const target = { ...(await findTarget({ author }, mount.mountPoint)), draft: mount.draft ?? undefined };
    const store = await inDraft(await openTarget(target, false, DEADLINE_MS), target, false);
    if (store.id === mount.storeId) return new MountedDrive(mount, new Repository(store, target.author), onNews);
    await store.close();
    throw new Failure('setup', `what ${mount.mountPoint} shows is no longer there`, 'Unmount, and mount again.');
  }

  /** `onNews` hears of each commit, each refused save, and the start and end of an outage. */
  private constructor(mount: MountRecord, repository: Repository, onNews: () => void) {
    [this.mount, this.repository] = [mount, repository];
    const tellIfNew = async (): Promise<void> => {
      const time = (await repository.store.head().catch(() => undefined))?.time;
      if (time === undefined || time !== this.#told) onNews();
      this.#told = time;
    };
    this.#unwatch = repository.store.watch(tellIfNew, (trouble) => {
      this.#trouble = trouble;
      onNews();
    });
    try {
      this.#refusals = watch(refusalsFolder(mount.localFolder), onNews).on('error', () => undefined);
    } catch {
      // With no inotify watch to spare, a refusal shows at the next change of the text.
    }
  }

  get isMounted(): boolean {
    const { mountPoint, device, identity } = this.mount;
    return rowAt(mountPoint)?.device === device && isRunning(identity);
  }

  /** In an outage that is known, it fails at once. */
  async tree(moment?: string): Promise<Tree> {
    if (this.#trouble !== null) throw this.#trouble;
    const version = moment === undefined ? this.mount.at : await versionOf(this.repository.store, moment);
    return version === null ? this.repository.now() : this.repository.at(version);
  }

  loosePaths(): ReadonlySet<string> {
    const known = this.#loose.get('') ?? new Set(LooseFiles.of(this.mount.localFolder).all());
    if (!this.#loose.has('')) this.#loose.set('', known);
    return known;
  }

  /** Why the last save of a path was refused, while that still stands. */
  refusalAt(path: string): string | undefined {
    return refusalAt(this.mount.localFolder, path);
  }

  /** As around a command: this home's mounts commit what they hold back before a change, and show it after. */
  async changing<T>(change: () => Promise<T>, warn: (line: string) => void): Promise<T> {
    const { home, storeId, readOnly, mountPoint } = this.mount;
    if (readOnly) throw new Failure('read-only', `${mountPoint} is mounted read-only`, 'Use a mount that can write.');
    await settleMountsOf(home, storeId, warn);
    const result = await change();
    await settleMountsOf(home, storeId, warn);
    return result;
  }

  async close(): Promise<void> {
    this.#unwatch();
    this.#refusals?.close();
    await this.repository.store.close();
  }
}
