/** The life of the process that serves a mount. */
import { type Logger, pino } from 'pino';
import { chooseDriver } from '../../drivers/choose.ts';
import type { Driver, DriverName } from '../../drivers/driver.ts';
import { Failure } from '../../model/failure.ts';
import { versionOf } from '../../repository/read/moments.ts';
import { Repository } from '../../repository/repository.ts';
import { redactUrl } from '../../store/connection/address.ts';
import type { Store } from '../../store/store.ts';
import { Drive } from '../../vfs/drive.ts';
import { inTime } from '../../vfs/in-time.ts';
import { tryLock, unlock } from '../local/folder-lock.ts';
import { CONTROL_DEADLINE_MS, listen } from '../mounts/control.ts';
import { checkAllowOther, checkFuseDevice, mountRefused } from '../mounts/fuse-setup.ts';
import { checkPortableFusermount, findFusermount, fusermount } from '../mounts/fusermount.ts';
import { claimLocalFolder } from '../local/local-folder.ts';
import { dropPurgedInHome } from '../local/purged-copies.ts';
import { statusReader } from './drive-status.ts';
import { boundedLog, withoutValues } from './log-file.ts';
import { dropSearchPathsIn, logFileOf, placeFolder, prepareMountPoint } from '../mounts/mount-point.ts';
import { rowAt, sourceOf } from '../mounts/mount-table.ts';
import { inDraft, openForMounting, tryAnew } from '../open-repository.ts';
import { privateDatabaseUrl } from '../database/private-database.ts';
import { ownIdentity } from '../processes.ts';
import { type MountRecord, register, unregister } from '../mounts/registry.ts';
import { postgresVariables, type Target } from '../target.ts';
import { eventually } from '../waiting.ts';
// The core would load it at the first save, by when an update may have replaced the files of this release.
import '../../repository/change/planner.ts';

export interface MountSettings {
  readonly target: Target;
  /** Canonical. */
  readonly mountPoint: string;
  readonly readOnly: boolean;
  readonly allowOther: boolean;
  /** A version or a time, as typed. */
  readonly at?: string;
  readonly driver?: DriverName;
}

export interface Started {
  readonly mount: MountRecord;
  /** Lines for the person who mounted. */
  readonly notices: readonly string[];
}

interface Parts {
  readonly mount: MountRecord;
  readonly store: Store;
  readonly drive: Drive;
  readonly driver: Driver;
  readonly log: Logger;
}

const START_WAIT_MS = 60_000;
const CLOSE_WAIT_MS = 2000;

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
  const { home, repository, author } = target;
  const logFile = logFileOf(home, mountPoint);
  const trace = Boolean(process.env.ENTITYFS_TRACE);
  const log = pino(
    {
      level: trace ? 'debug' : 'info',
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      serializers: { err: withoutValues },
    },
    boundedLog(logFile),
  );
  log.info({ mountPoint, repository }, 'mounting');

  const { store: shared, created } = await openForMounting(target);
  const laterNotices: string[] = [];
  const onNotice = (line: string): void => void laterNotices.push(line);
  const store = await inDraft(shared, target, !settings.readOnly && settings.at === undefined, onNotice);
  if (target.draft !== undefined && store.draft === undefined)
    throw new Failure('not-found', `there is no draft ${JSON.stringify(target.draft)}`, 'See `entityfs draft list`.');
  const at = settings.at === undefined ? undefined : await versionOf(store, settings.at);
  const readOnly = settings.readOnly || at !== undefined || !store.writable;
  const { driver, notice } = chooseDriver(settings.driver, {
    mountPoint,
    source: sourceOf(home),
    readOnly,
    allowOther,
    trace,
    log,
  });
  if (driver.name === 'portable') checkPortableFusermount();
  const localFolder = await claimLocalFolder({ home, storeId: store.id, mountPoint, adopts: !readOnly, onNotice });
  const core = new Repository(store, author);
  const drive = await Drive.open({
    repository: core,
    mountPoint,
    localFolder,
    readOnly,
    at,
    log,
    abilities: driver.abilities,
    dropPurged: (purges) => dropPurgedInHome(home, store, purges, localFolder),
  });

  // A reason to stop that comes while the mount is being made waits until there is one to take down.
  let stop!: (reason: string) => void;
  const stopping = new Promise<string>((resolve) => (stop = resolve));
  stopOnSignals(stop, log);
  const identity = ownIdentity();
  await listen(
    { home, identity, log: logFile },
    {
      settle: () => drive.settle().then(() => null),
      upload: () => drive.upload(false),
      share: () => drive.upload(true),
      status: statusReader(drive, core),
      tryOut: () => tryAnew(target, store, !readOnly),
      connection: async () => ({ url: target.url, variables: postgresVariables(target) }),
      stop: async () => (setImmediate(stop, 'unmounted'), null),
    },
  );
  await driver
    .mount(drive, () => stop('unmounted'))
    .catch((error: unknown) => {
      throw mountRefused(mountPoint, error, logFile);
    });

  const mount: MountRecord = {
    home,
    mountPoint,
    device: rowAt(mountPoint)?.device ?? '',
    pid: process.pid,
    identity,
    driver: driver.name,
    database: redactUrl(target.url ?? privateDatabaseUrl(home)),
    privateDatabase: target.url === null,
    repository,
    draft: target.draft ?? null,
    storeId: store.id,
    author,
    readOnly,
    at: at ?? null,
    log: logFile,
    localFolder,
  };
  register(mount);
  log.info({ driver: driver.name, database: mount.database, readOnly, at }, 'mounted');
  void stopping.then((reason) => shutDown({ mount, store, drive, driver, log }, reason));

  const notices = [
    created && `Created the repository ${repository} from the project template.`,
    !store.writable &&
      !settings.readOnly &&
      at === undefined &&
      'The database can only be read, so the mount is read-only.',
    notice,
    ...laterNotices,
  ];
  return { mount, notices: notices.filter((line) => typeof line === 'string') };
}

function stopOnSignals(stop: (reason: string) => void, log: Logger): void {
  for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => stop(signal));
  // One failed task is no reason to pull the drive from under its editors.
  process.on('unhandledRejection', (error) => log.error({ err: error }, 'background work failed'));
  process.on('uncaughtException', (error) => {
    log.fatal({ err: error }, 'an error was not caught');
    process.exitCode = 1;
    stop('an error');
  });
}

/** Each step is tried whatever became of the one before, and none can keep the process alive. */
async function shutDown({ mount, store, drive, driver, log }: Parts, reason: string): Promise<never> {
  async function step(name: string, withinMs: number, work: () => Promise<unknown>): Promise<boolean> {
    try {
      const done = work().then(() => true);
      if (await inTime(done, withinMs)) return true;
      log.warn(`${name} took too long`);
    } catch (error) {
      log.warn({ err: error }, `${name} failed`);
    }
    return false;
  }

  async function unmount(): Promise<void> {
    // After an unmount the place may already hold a newer mount, even with the same device number.
    if (reason === 'unmounted' || rowAt(mount.mountPoint)?.device !== mount.device) return;
    const complaint = await fusermount(mount.mountPoint, 'lazy');
    if (complaint !== null) throw new Error(complaint);
  }

  log.info({ reason }, 'stopping');
  await step('unmounting', CONTROL_DEADLINE_MS, unmount);
  if (!(await step('finishing pending work', CONTROL_DEADLINE_MS, () => drive.close()))) {
    // A save may wait behind an import. Without the store it fails, and that keeps its text beside the file.
    await step('refusing pending work', CLOSE_WAIT_MS, () => store.close().then(() => drive.close()));
  }
  await step('closing the driver', CLOSE_WAIT_MS, () => driver.close());
  await step('closing the database', CLOSE_WAIT_MS, () => store.close());
  await step('unregistering', CLOSE_WAIT_MS, async () => unregister(mount));
  log.info('stopped');
  process.exit();
}
