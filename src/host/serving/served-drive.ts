/** What a mount's process and a WebDAV server have in common: the log, the drive, the control socket, and the end. */
import { type Logger, pino } from 'pino';
import { Failure } from '../../model/failure.ts';
import { versionOf } from '../../repository/read/moments.ts';
import { Repository } from '../../repository/repository.ts';
import { redactUrl } from '../../store/connection/address.ts';
import type { Store } from '../../store/store.ts';
import { Drive, type DriveOptions } from '../../vfs/drive.ts';
import { inTime } from '../../vfs/in-time.ts';
import { privateDatabaseUrl } from '../database/private-database.ts';
import { claimLocalFolder } from '../local/local-folder.ts';
import { dropPurgedInHome } from '../local/purged-copies.ts';
import { CONTROL_DEADLINE_MS, listen } from '../mounts/control.ts';
import { logFileOf } from '../mounts/mount-point.ts';
import { type MountRecord, unregister } from '../mounts/registry.ts';
import { inDraft, openForMounting, tryAnew } from '../open-repository.ts';
import { ownIdentity } from '../processes.ts';
import { postgresVariables, type Target } from '../target.ts';
import { statusReader } from './drive-status.ts';
import { boundedLog, withoutValues } from './log-file.ts';
// The core would load it at the first save, by when an update may have replaced the files of this release.
import '../../repository/change/planner.ts';

export interface DriveSettings {
  readonly target: Target;
  /** Canonical; or a server's URL, without its secret. */
  readonly mountPoint: string;
  readonly readOnly: boolean;
  /** A version or a time, as typed. */
  readonly at?: string;
}

/** The repository as a drive is to show it. */
export interface Source {
  readonly target: Target;
  readonly mountPoint: string;
  readonly store: Store;
  readonly at: number | undefined;
  readonly readOnly: boolean;
  readonly log: Logger;
  /** Lines for the person who started it. Each step may add some. */
  readonly notices: string[];
}

export interface ServedDrive extends Source {
  readonly drive: Drive;
  readonly record: Omit<MountRecord, 'device' | 'driver'>;
  /** Gives the reason. One that comes while the drive is being put up waits until there is one to take down. */
  readonly stopping: Promise<string>;
  stop(reason: string): void;
}

export interface FrontParts extends Pick<DriveOptions, 'abilities' | 'clients'> {
  /** What `status` is to say beyond the drive's own warnings. */
  warnings?(localFolder: string): string[];
}

const CLOSE_WAIT_MS = 2000;

export async function openSource(settings: DriveSettings): Promise<Source> {
  const { target, mountPoint } = settings;
  const log = pino(
    {
      level: process.env.ENTITYFS_TRACE ? 'debug' : 'info',
      base: { pid: process.pid },
      timestamp: pino.stdTimeFunctions.isoTime,
      serializers: { err: withoutValues },
    },
    boundedLog(logFileOf(target.home, mountPoint)),
  );
  log.info({ mountPoint, repository: target.repository }, 'mounting');

  const { store: shared, created } = await openForMounting(target);
  const notices = created ? [`Created the repository ${target.repository} from the project template.`] : [];
  const wantsWriting = !settings.readOnly && settings.at === undefined;
  const store = await inDraft(shared, target, wantsWriting, (line) => void notices.push(line));
  if (target.draft !== undefined && store.draft === undefined)
    throw new Failure('not-found', `there is no draft ${JSON.stringify(target.draft)}`, 'See `entityfs draft list`.');
  if (wantsWriting && !store.writable) notices.push('The database can only be read, so the mount is read-only.');
  const at = settings.at === undefined ? undefined : await versionOf(store, settings.at);
  return { target, mountPoint, store, at, readOnly: !wantsWriting || !store.writable, log, notices };
}

/** From here on, signals and the control socket stop the process through `stopping`. */
export async function openDrive(source: Source, { abilities, clients, warnings }: FrontParts): Promise<ServedDrive> {
  const { target, mountPoint, store, at, readOnly, log, notices } = source;
  const { home, author } = target;
  const onNotice = (line: string): void => void notices.push(line);
  const localFolder = await claimLocalFolder({ home, storeId: store.id, mountPoint, adopts: !readOnly, onNotice });
  const repository = new Repository(store, author);
  const drive = await Drive.open({
    repository,
    mountPoint,
    localFolder,
    readOnly,
    at,
    log,
    abilities,
    clients,
    dropPurged: (purges) => dropPurgedInHome(home, store, purges, localFolder),
  });

  let stop!: (reason: string) => void;
  const stopping = new Promise<string>((resolve) => (stop = resolve));
  stopOnSignals(stop, log);
  const record = recordOf(source, localFolder);
  await listen(record, {
    settle: () => drive.settle().then(() => null),
    upload: () => drive.upload(false),
    share: () => drive.upload(true),
    status: statusReader(drive, repository, () => warnings?.(localFolder) ?? []),
    tryOut: () => tryAnew(target, store, !readOnly),
    connection: async () => ({ url: target.url, variables: postgresVariables(target) }),
    stop: async () => (setImmediate(stop, 'unmounted'), null),
  });
  return { ...source, drive, record, stopping, stop };
}

function recordOf({ target, mountPoint, store, at, readOnly }: Source, localFolder: string): ServedDrive['record'] {
  const { home, url, repository, author } = target;
  return {
    home,
    mountPoint,
    pid: process.pid,
    identity: ownIdentity(),
    database: redactUrl(url ?? privateDatabaseUrl(home)),
    privateDatabase: url === null,
    repository,
    draft: target.draft ?? null,
    storeId: store.id,
    author,
    readOnly,
    at: at ?? null,
    log: logFileOf(home, mountPoint),
    localFolder,
  };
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

/** What a front does at the end: before the drive finishes its pending work, and after. */
export interface Ending {
  detach(reason: string): Promise<unknown>;
  close(): Promise<unknown>;
}

/** Each step is tried whatever became of the one before, and none can keep the process alive. */
export async function shutDownWhenStopped(served: ServedDrive, front: Ending): Promise<never> {
  const { store, drive, record, log } = served;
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

  const reason = await served.stopping;
  log.info({ reason }, 'stopping');
  await step('unmounting', CONTROL_DEADLINE_MS, () => front.detach(reason));
  if (!(await step('finishing pending work', CONTROL_DEADLINE_MS, () => drive.close()))) {
    // A save may wait behind an import. Without the store it fails, and that keeps its text beside the file.
    await step('refusing pending work', CLOSE_WAIT_MS, () => store.close().then(() => drive.close()));
  }
  await step('closing the driver', CLOSE_WAIT_MS, () => front.close());
  await step('closing the database', CLOSE_WAIT_MS, () => store.close());
  await step('unregistering', CLOSE_WAIT_MS, async () => unregister(record));
  log.info('stopped');
  process.exit();
}
