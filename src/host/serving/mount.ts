import { Failure } from '../../model/failure.ts';
import { checkHomeIsOutside } from '../mounts/mount-point.ts';
import { canonicalPath } from '../mounts/mount-table.ts';
import { checkCanMount } from '../system.ts';
import { findTarget, rowAround, type TargetFlags, targetOutsideMounts } from '../target.ts';
import { launch } from './launch.ts';
import type { MountSettings, Started } from './serve.ts';

export interface MountFlags extends TargetFlags, Partial<Omit<MountSettings, 'target' | 'mountPoint'>> {
  /** Serve from this process. */
  readonly foreground?: boolean;
}

/** Returns once the mount answers. */
export async function mount(dir: string, flags: MountFlags): Promise<Started> {
  checkCanMount();
  if (dir === '') throw new Failure('usage', 'the name of the folder is empty');
  const { at, driver, readOnly = false, allowOther = false } = flags;
  const mountPoint = canonicalPath(dir);
  // A shell is often still inside the mount that died, which can no longer name its repository.
  const target = rowAround()?.mountPoint === mountPoint ? targetOutsideMounts(flags) : await findTarget(flags);
  checkHomeIsOutside(target.home, mountPoint);
  const start = flags.foreground ? (await import('./serve.ts')).serve : launch;
  return start({ target, mountPoint, at, driver, readOnly, allowOther });
}
