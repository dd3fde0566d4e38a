import { MountedDrive } from '../../host/mounted-drive.ts';
import type { TableRow } from '../../host/mounts/mount-table.ts';
import { serverOf, type TargetFlags } from '../../host/target.ts';

/** The mounts whose files are in use, by mount point. Each is connected to when it is first needed. */
export class Drives {
  readonly #flags: TargetFlags;
  readonly #onNews: (mountPoint: string) => void;
  readonly #drives = new Map<string, Promise<MountedDrive>>();

  constructor(flags: TargetFlags, onNews: (mountPoint: string) => void) {
    [this.#flags, this.#onNews] = [flags, onNews];
  }

  async of(row: TableRow): Promise<MountedDrive> {
    const { mountPoint } = row;
    const known = this.#drives.get(mountPoint);
    const opening = known ?? MountedDrive.open(serverOf(row), this.#flags, () => this.#onNews(mountPoint));
    this.#drives.set(mountPoint, opening);
    const drive = await opening.catch(async (error: unknown) => {
      await this.#drop(mountPoint, opening);
      throw error;
    });
    if (known === undefined || drive.isMounted) return drive;
    await this.#drop(mountPoint, opening);
    return this.of(row);
  }

  /** Lets go of the databases of those that are no longer mounted. */
  async sweep(): Promise<void> {
    for (const [mountPoint, opening] of this.#drives) {
      if ((await opening.catch(() => undefined))?.isMounted !== false) continue;
      await this.#drop(mountPoint, opening);
      this.#onNews(mountPoint);
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#drives].map(([mountPoint, opening]) => this.#drop(mountPoint, opening)));
  }

  async #drop(mountPoint: string, opening: Promise<MountedDrive>): Promise<void> {
    if (this.#drives.get(mountPoint) !== opening) return;
    this.#drives.delete(mountPoint);
    await opening.then((drive) => drive.close()).catch(() => undefined);
  }
}
