/** What `doctor` looks at. Each check runs the code that a command would, so both name a fault in the same words. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { loadAddon } from '../drivers/native/addon.ts';
import { loadFuseNative } from '../drivers/portable/fuse-native.ts';
import { Failure, isFailure } from '../model/failure.ts';
import { redactUrl } from '../store/connection/address.ts';
import { isDead, staleMount } from './mounts/dead-mounts.ts';
import { checkFuseDevice } from './mounts/fuse-setup.ts';
import { checkPortableFusermount, findFusermount } from './mounts/fusermount.ts';
import { privateFolder } from './local/home.ts';
import { checkHomeIsOutside, checkMountPoint } from './mounts/mount-point.ts';
import { canonicalPath, mountTable, rowHolding } from './mounts/mount-table.ts';
import { openTarget } from './open-repository.ts';
import { serverAccount } from './database/postgres-binaries.ts';
import { privatePostgres } from './database/private-database.ts';
import { ask } from './mounts/control.ts';
import { type MountRecord, recordOf, runningServers } from './mounts/registry.ts';
import { checkCanKeepDatabase, checkCanMount, IS_LINUX } from './system.ts';
import { findTarget, type Target, type TargetFlags, targetOutsideMounts } from './target.ts';

export interface Finding {
  readonly check: string;
  /** A `warning` is a fault that leaves a way to work. */
  readonly result: 'ok' | 'warning' | 'fault';
  readonly detail: string;
  readonly remedy?: string;
}

async function finding(check: string, look: () => string | Promise<string>): Promise<Finding> {
  try {
    return { check, result: 'ok', detail: await look() };
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    return { check, result: 'fault', detail: error.message, remedy: error.remedy };
  }
}

/** It creates nothing, but starts a private database that exists: only that shows whether it can start. */
export async function diagnose(flags: TargetFlags, dir?: string): Promise<Finding[]> {
  // A mount that cannot name its repository shows among the findings.
  const target = await findTarget(flags).catch(() => targetOutsideMounts(flags));
  const mountPoint = dir === undefined ? undefined : canonicalPath(dir);
  return [
    ...(IS_LINUX
      ? await fuse()
      : [{ ...(await finding('FUSE', () => (checkCanMount(), ''))), result: 'warning' as const }]),
    await finding('home', () => (privateFolder(target.home, 'mounts'), target.home)),
    ...(target.url === null ? [await finding('Postgres', () => postgresServer(target))] : []),
    ...(IS_LINUX || target.url !== null ? [await finding('database', () => database(target))] : []),
    ...(await mounts(target, mountPoint)),
    ...(await Promise.all(
      runningServers(target.home).map((server) => finding('WebDAV server', () => triedOut(server))),
    )),
    ...(IS_LINUX && mountPoint !== undefined ? [await finding('mount point', () => place(target, mountPoint))] : []),
  ];
}

async function fuse(): Promise<Finding[]> {
  const drivers = [
    await finding('native driver', () => (loadAddon(), 'loads')),
    await finding('portable driver', () => (loadFuseNative(), checkPortableFusermount(), 'loads')),
  ];
  const oneWorks = drivers.some(({ result }) => result === 'ok');
  return [
    await finding('FUSE', () => (checkFuseDevice(), '/dev/fuse opens')),
    await finding('fusermount', findFusermount),
    ...drivers.map((driver): Finding =>
      oneWorks && driver.result === 'fault' ? { ...driver, result: 'warning' } : driver,
    ),
  ];
}

function postgresServer({ home }: Target): string {
  checkCanKeepDatabase();
  const { major, folder } = privatePostgres(home);
  serverAccount();
  return `version ${major}, in ${folder}`;
}

async function database(target: Target): Promise<string> {
  if (target.url === null && !existsSync(join(target.home, 'database'))) return 'the private one is made on first use';
  const name = target.url === null ? 'the private database' : redactUrl(target.url);
  try {
    const store = await openTarget(target, false);
    const { version } = await store
      .tryOut(store.writable)
      .then(() => store.head())
      .finally(() => store.close());
    return `${name} has ${store.name} at version ${version}${store.writable ? '' : ', read-only'}`;
  } catch (error) {
    if (isFailure(error, 'not-found')) return `${name} answers, and has no repository ${target.repository} yet`;
    throw error;
  }
}

function place({ home }: Target, mountPoint: string): string {
  checkHomeIsOutside(home, mountPoint);
  if (rowHolding(mountPoint)?.mountPoint === mountPoint) return `${mountPoint} has a drive on it`;
  checkMountPoint(mountPoint);
  return `${mountPoint} is free`;
}

/** Those of this home, and the one that was asked about. */
function mounts(target: Target, asked: string | undefined): Promise<Finding[]> {
  const rows = mountTable().filter(
    (row) => row.home === target.home || (row.home !== null && row.mountPoint === asked),
  );
  return Promise.all(
    rows.map((row) =>
      finding('mount', async () => {
        if (await isDead(row)) throw staleMount(row);
        const record = recordOf(row);
        return record === undefined ? row.mountPoint : triedOut(record);
      }),
    ),
  );
}

async function triedOut(record: MountRecord): Promise<string> {
  await ask(record, 'tryOut').catch(({ kind, message, remedy }: Failure) => {
    throw new Failure(kind, `${record.mountPoint}: ${message}`, remedy);
  });
  return record.mountPoint;
}
