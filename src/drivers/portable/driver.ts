import { readdirSync, readlinkSync } from 'node:fs';
import type { Filesystem } from '../../vfs/filesystem.ts';
import { commonMountOptions, type Driver, type DriverOptions } from '../driver.ts';
import { errnoOf } from '../errno.ts';
import { type Callbacks, type Done, type FuseNative, mountWith } from './fuse-native.ts';
import { type Outcome, operationsOf } from './operations.ts';
import { KeptNodes, Walk } from './walk.ts';

/** This driver cannot invalidate anything, so the kernel may keep nothing. */
const NO_CACHES = ['direct_io', 'entry_timeout=0', 'attr_timeout=0', 'negative_timeout=0'];
const END_POLL_MS = 500;

export function portableDriver(Fuse: FuseNative, options: DriverOptions): Driver {
  let watch: NodeJS.Timeout | undefined;

  async function mount(filesystem: Filesystem, onEnded: () => void): Promise<void> {
    const mountOptions = [...commonMountOptions(options), ...NO_CACHES, 'use_ino', 'big_writes', 'atomic_o_trunc'];
    await mountWith(Fuse, options.mountPoint, mountOptions, callbacksOf(filesystem, options));
    // fuse-native tells no one of an unmount, but it closes the device.
    const device = readdirSync('/proc/self/fd').find(isFuseDevice);
    watch = setInterval(() => {
      if (device !== undefined && isFuseDevice(device)) return;
      clearInterval(watch);
      onEnded();
    }, END_POLL_MS);
  }

  async function close(): Promise<void> {
    clearInterval(watch);
  }

  return { name: 'portable', abilities: { kernel: null, seesOpens: true }, mount, close };
}

function callbacksOf(filesystem: Filesystem, { log }: DriverOptions): Callbacks {
  const kept = new KeptNodes(filesystem);
  const operations = operationsOf(filesystem, (error) => log.warn({ err: error }, 'an open file could not be removed'));

  async function answer(work: (walk: Walk) => Outcome | Promise<Outcome>, done: Done): Promise<void> {
    const walk = new Walk(filesystem, kept);
    try {
      const outcome = await work(walk);
      if (typeof outcome === 'number') done(outcome);
      else done(0, ...(outcome ?? []));
    } catch (error) {
      done(-errnoOf(error, log));
    } finally {
      walk.end();
    }
  }

  return Object.fromEntries(
    Object.entries(operations).map(([name, operation]) => [
      name,
      (...args: never[]) => void answer((walk) => operation(walk, ...args.slice(0, -1)), args.at(-1)!),
    ]),
  );
}

function isFuseDevice(descriptor: string): boolean {
  try {
    return readlinkSync(`/proc/self/fd/${descriptor}`) === '/dev/fuse';
  } catch {
    return false;
  }
}
