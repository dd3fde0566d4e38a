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
  readonly #driver: Driver;
  #mount!: Mounted;

  constructor(driver: Driver) {
    this.#driver = driver;
  }

  /** Imports a folder that has the first tree at each of these paths, and mounts it. */
  async open(folders: readonly string[]): Promise<void> {
    for (const folder of folders) writeFirstTree(join(this.#box.dir, 'notes', folder));
    await this.#box.ok(['import', 'notes', '--into', 'notes']);
    this.#mount = await this.#box.mount({ driver: this.#driver });
  }

  /** Plays the steps in one of the folders, up to the first whose answer is not the plain directory's. */
  async firstDifference(folder: string, steps: readonly PlayedStep[]): Promise<Difference | null> {
    const root = join(this.#mount.dir, 'notes', folder);
    let player = startPlayer(root);
    try {
      for (const [at, { call, answer: disk }] of steps.entries()) {
        if (!isInterlude(call)) {
          const drive = await player.play(call);
          if (!isDeepStrictEqual(drive, disk)) return { at, disk, drive };
        } else if (call[0] === 'wait') await sleep(PAST_THE_HOLD_MS);
        else if (call[0] === 'settle') await this.#box.ok(['log', '--limit', '1']);
        else if (call[0] === 'remount') await this.#remount();
        else {
          player.stop();
          player = startPlayer(root);
        }
      }
      return null;
    } finally {
      player.stop();
    }
  }

  close(): Promise<void> {
    return this.#box.close();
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
