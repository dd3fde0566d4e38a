/** The life of the process that serves a mount. */
import { chooseDriver } from '../../drivers/choose.ts';
import type { DriverName } from '../../drivers/driver.ts';
import { Failure } from '../../model/failure.ts';
import { tryLock, unlock } from '../local/folder-lock.ts';
import { checkAllowOther, checkFuseDevice, mountRefused } from '../mounts/fuse-setup.ts';
import { checkPortableFusermount, findFusermount, fusermount } from '../mounts/fusermount.ts';
import { dropSearchPathsIn, placeFolder, prepareMountPoint } from '../mounts/mount-point.ts';
import { rowAt, sourceOf } from '../mounts/mount-table.ts';
import { type MountRecord, register } from '../mounts/registry.ts';
import { eventually } from '../waiting.ts';
import { type DriveSettings, openDrive, openSource, shutDownWhenStopped } from './served-drive.ts';

export interface MountSettings extends DriveSettings {
  readonly allowOther: boolean;
  readonly driver?: DriverName;
}

export interface Started {
  readonly mount: MountRecord;
  /** Lines for the person who mounted. */
  readonly notices: readonly string[];
}

const START_WAIT_MS = 60_000;

/** Returns once the mount answers. The process then lives until the mount ends, and exits by itself. */
export async function serve(settings: MountSettings): Promise<Started> {
  const { target, mountPoint } = settings;
  process.title = `entityfs mount ${mountPoint}`;
  process.chdir('/');
  dropSearchPathsIn(mountPoint);
  checkFuseDevice();
  findFusermount();
  if (settings.allowOther) checkAllowOther();

  const place = placeFolder(target.home, mountPoint);
  if (!(await eventually(() => tryLock(place), START_WAIT_MS))) {
    throw new Failure('exists', `another process is mounting ${mountPoint}`, 'Wait for it, and see `entityfs status`.');
  }
  try {
    await prepareMountPoint(mountPoint);
    return await start(settings);
  } finally {
    unlock(place);
  }
}

async function start(settings: MountSettings): Promise<Started> {
  const { target, mountPoint, allowOther } = settings;
  const source = await openSource(settings);
  const { readOnly, at, log, notices } = source;
  const { driver, notice } = chooseDriver(settings.driver, {
    mountPoint,
    source: sourceOf(target.home),
    readOnly,
    allowOther,
    trace: log.level === 'debug',
    log,
  });
  if (notice !== undefined) notices.push(notice);
  if (driver.name === 'portable') checkPortableFusermount();
  const served = await openDrive(source, { abilities: driver.abilities });
  await driver
    .mount(served.drive, () => served.stop('unmounted'))
    .catch((error: unknown) => {
      throw mountRefused(mountPoint, error, served.record.log);
    });

  const mount: MountRecord = { ...served.record, device: rowAt(mountPoint)?.device ?? '', driver: driver.name };
  register(mount);
  log.info({ driver: driver.name, database: mount.database, readOnly, at }, 'mounted');
  void shutDownWhenStopped(served, { detach: (reason) => unmount(mount, reason), close: () => driver.close() });
  return { mount, notices };
}

async function unmount({ mountPoint, device }: MountRecord, reason: string): Promise<void> {
  // After an unmount the place may already hold a newer mount, even with the same device number.
  if (reason === 'unmounted' || rowAt(mountPoint)?.device !== device) return;
  const complaint = await fusermount(mountPoint, 'lazy');
  if (complaint !== null) throw new Error(complaint);
}
