import type { Logger } from 'pino';
import type { DriverAbilities, Filesystem } from '../vfs/filesystem.ts';

export type DriverName = 'native' | 'portable';

export interface DriverOptions {
  readonly mountPoint: string;
  /** What the mount table shows as the source. No comma, backslash or blank. */
  readonly source: string;
  readonly readOnly: boolean;
  readonly allowOther: boolean;
  /** Has libfuse print every request and reply on standard error. */
  readonly trace: boolean;
  readonly log: Logger;
}

/** Translates between the kernel and a `Filesystem`. A process has one, and mounts it once. */
export interface Driver {
  readonly name: DriverName;
  readonly abilities: DriverAbilities;
  /** Returns once the kernel has made contact. `onEnded` is called when the mount is gone and its last file closed. */
  mount(filesystem: Filesystem, onEnded: () => void): Promise<void>;
  /** Stops answering, so that the process can exit. It does not unmount. */
  close(): Promise<void>;
}

/** The mounts of both drivers have the type `fuse.entityfs`. */
export const SUBTYPE = 'entityfs';

export function commonMountOptions(options: DriverOptions): string[] {
  return [
    `fsname=${options.source}`,
    `subtype=${SUBTYPE}`,
    'default_permissions',
    'noatime',
    ...(options.readOnly ? ['ro'] : []),
    ...(options.allowOther ? ['allow_other'] : []),
    ...(options.trace ? ['debug'] : []),
  ];
}
