/** What is under test: an imported folder on a real mount. */
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type MountOptions, type Mounted, Sandbox } from '../support/mount.ts';
import { type Answer, isInterlude } from './calls.ts';
import { writeFirstTree } from './first-tree.ts';
import { startPlayer } from './player.ts';
import type { PlayedStep } from './steps.ts';

export type Driver = NonNullable<MountOptions['driver']>;

export interface Difference {
  /** The number of the step, from 0. */
  readonly at: number;
  readonly disk: Answer;
  readonly drive: Answer;
}

const PAST_THE_HOLD_MS = 2300;

export class Drive {
  readonly #box = new Sandbox();
  readonly #teammate = new Sandbox({ repo: this.#box.repo, author: 'teammate' });
  readonly #driver: Driver;
  #mount!: Mounted;
  #theirs!: Mounted;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Imports a folder that has the first tree at each of these paths, and mounts it under two homes. */
  async open(folders: readonly string[]): Promise<void> {
    for (const folder of folders) writeFirstTree(join(this.#box.dir, 'notes', folder));
    await this.#box.ok(['import', 'notes', '--into', 'notes', '--share']);
    // Else the imported dot folders would stay local under any name that they are given.
    await this.#box.ok(['share']);
    const options = { driver: this.#driver };
    [this.#mount, this.#theirs] = await Promise.all([this.#box.mount(options), this.#teammate.mount(options)]);
  }

  /** Plays the steps in one of the folders, up to the first whose answer is not the plain directory's. */
  async firstDifference(folder: string, steps: readonly PlayedStep[]): Promise<Difference | null> {
    const root = join(this.#mount.dir, 'notes', folder);
    let player = startPlayer(root);
    try {
      for (const [at, { call, answer: disk }] of steps.entries()) {
        if (!isInterlude(call)) {
          const drive = await (call[0] === 'sharedTree' ? this.#teammatesTree(folder) : player.play(call));
          if (!isDeepStrictEqual(drive, disk)) return { at, disk, drive };
        } else if (call[0] === 'wait') await sleep(PAST_THE_HOLD_MS);
        else if (call[0] === 'settle') await this.#box.ok(['log', '--limit', '1']);
        else if (call[0] === 'remount') await this.#remount();
        else {
          player.stop();
          player = startPlayer(root);
        }
      }
      const faults = await this.#box.faults();
      if (faults !== null) throw new Error(faults);
      return null;
    } finally {
      player.stop();
    }
  }

  async close(): Promise<void> {
    await Promise.all([this.#box.close(), this.#teammate.close()]);
  }

  /** All of it, so that a local file which has got there shows as a difference. */
  async #teammatesTree(folder: string): Promise<Answer> {
    await this.#mount.settle();
    await this.#theirs.settle();
    const player = startPlayer(join(this.#theirs.dir, 'notes', folder));
    return player.play(['tree']).finally(() => player.stop());
  }

  async #remount(): Promise<void> {
    await this.#mount.unmount();
    this.#mount = await this.#box.mount({ driver: this.#driver, dir: this.#mount.dir });
  }
}

/** The same in a repository of its own, where nothing that came before can play a part. */
export async function firstDifference(driver: Driver, steps: readonly PlayedStep[]): Promise<Difference | null> {
  const drive = new Drive(driver);
  try {
    await drive.open(['']);
    return await drive.firstDifference('', steps);
  } finally {
    await drive.close();
  }
}
