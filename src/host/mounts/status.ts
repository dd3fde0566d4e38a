import { Failure } from '../../model/failure.ts';
import type { DriveStatus } from '../../vfs/drive.ts';
import { ask } from './control.ts';
import { staleMount } from './dead-mounts.ts';
import { entityfsHome } from '../local/home.ts';
import { rowAround, serverOf } from '../target.ts';
import { canonicalPath, mountTable, rowHolding, type TableRow } from './mount-table.ts';
import { isRunning } from '../processes.ts';
import { type MountRecord, recordOf, runningServers } from './registry.ts';

/** Someone who asks for the status during an outage should not have to sit it out. */
const SETTLE_WAIT_MS = 2000;

type Facts = Pick<
  MountRecord,
  | 'mountPoint'
  | 'pid'
  | 'driver'
  | 'database'
  | 'repository'
  | 'draft'
  | 'author'
  | 'readOnly'
  | 'at'
  | 'log'
  | 'localFolder'
>;

interface Trouble {
  readonly problem: string;
  readonly remedy: string;
}

export type MountStatus =
  | ({ readonly state: 'serving' } & Facts & DriveStatus & Partial<Trouble>)
  | ({ readonly state: 'not-answering' } & Facts & Trouble)
  | ({ readonly state: 'stale'; readonly mountPoint: string } & Trouble);

export interface Status {
  readonly home: string;
  readonly mounts: readonly MountStatus[];
  /** Where one mount was meant, that one. */
  readonly here?: MountStatus;
}

/** Of the mount that holds `dir` or the working folder; outside any, of all the mounts of this home. */
export async function statusAround(dir?: string): Promise<Status> {
  const row = dir === undefined ? rowAround() : rowHolding(canonicalPath(dir));
  if (row !== undefined) {
    const { home } = serverOf(row);
    const here = await statusOf(row);
    return { home, mounts: [here], here };
  }
  if (dir !== undefined)
    throw new Failure('not-found', `${dir} is not in an entityfs mount`, '`entityfs status` lists the mounts.');
  const home = canonicalPath(entityfsHome());
  const rows = mountTable().filter((one) => one.home === home);
  return { home, mounts: await Promise.all([...rows.map(statusOf), ...runningServers(home).map(statusOfRunning)]) };
}

async function statusOf(row: TableRow): Promise<MountStatus> {
  const record = recordOf(row);
  if (record === undefined || !isRunning(record.identity)) {
    return { mountPoint: row.mountPoint, state: 'stale', ...troubleOf(staleMount(row)) };
  }
  return statusOfRunning(record);
}

async function statusOfRunning(record: MountRecord): Promise<MountStatus> {
  const {
    mountPoint,
    pid,
    driver,
    database,
    repository,
    draft = null,
    author,
    readOnly,
    at,
    log,
    localFolder,
  } = record;
  const facts: Facts = { mountPoint, pid, driver, database, repository, draft, author, readOnly, at, log, localFolder };
  const trying = ask(record, 'tryOut').then(() => ({}), troubleOf);
  const unsettled = await ask(record, 'settle', SETTLE_WAIT_MS).then(
    () => [],
    () => ['it has not caught up with its database, which may be away'],
  );
  try {
    const drive = await ask(record, 'status');
    const trouble = await trying;
    const warnings = [...('problem' in trouble ? [] : unsettled), ...drive.warnings];
    return { ...facts, state: 'serving', ...drive, ...trouble, warnings };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { ...facts, state: 'not-answering', ...troubleOf(error) };
  }
}

/** What `status --check` fails for, a line each. */
export function faultsOf(mount: MountStatus): string[] {
  const trouble = mount.problem === undefined ? [] : [mount.problem];
  if (mount.state !== 'serving') return trouble;
  const unfit = mount.loose.filter((path) => /\.(md|markdown)$/i.test(path) && !/(^|\/)\./.test(path));
  return [
    ...trouble,
    ...[...mount.refused.map(({ path }) => path), ...mount.refusedMoves].map((path) => `${path} was refused`),
    ...unfit.map((path) => `${path} fits no navigation item, and is on this machine only`),
  ];
}

function troubleOf(failure: Failure): Trouble {
  return { problem: failure.message, remedy: failure.remedy };
}
