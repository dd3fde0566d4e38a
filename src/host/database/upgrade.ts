/** Moves the private database to the newest Postgres. Nothing else can reach either server meanwhile. */
import { existsSync, lstatSync, readdirSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../model/failure.ts';
import { CENSUS, DATABASES, REFRESH_STATISTICS } from '../../store/upkeep/census.ts';
import type { Reporter } from '../transfers/reporter.ts';
import { copyCluster, psql, type Server } from './clients.ts';
import { newestPostgres, type PostgresBinaries } from './postgres-binaries.ts';
import { clearDeadServer, failureIn, launchServer, PORT, serverState, stopServer } from './postgres-process.ts';
import { binariesFor, bringUp, folderOf, majorOf, prepareFolder, withDatabaseLock } from './private-database.ts';
import { retireOldData, settleUpgrade, upgradeFolderOf } from './upgrade-folder.ts';

export interface Upgrade {
  readonly from: number;
  readonly to: number;
  /** Of the old tables and indexes. */
  readonly bytes: number;
}

/** Names the socket, so no mount finds the old server while it is copied. */
const ASIDE_PORT = PORT + 1;
/** An empty cluster, and the log that the copy writes. */
const SPARE_BYTES = 256 * 1024 * 1024;

export function upgradePrivateDatabase(home: string, isDryRun: boolean, reporter: Reporter): Promise<Upgrade> {
  const folder = folderOf(home);
  if (!existsSync(join(folder, 'data')) && !existsSync(upgradeFolderOf(folder)))
    throw new Failure(
      'not-found',
      `there is no private database in ${home}`,
      'A new one starts on the newest Postgres.',
    );
  return withDatabaseLock(home, async () => {
    await settleUpgrade(folder);
    const [old, newest] = [binariesFor(folder), newestPostgres()];
    const upgrade = {
      from: majorOf(folder),
      to: Math.max(old.major, newest.major),
      bytes: bytesIn(join(folder, 'data', 'base')),
    };
    if (upgrade.from === upgrade.to) return upgrade;
    checkMeans(folder, newest, upgrade.bytes);
    if (isDryRun) return upgrade;
    // The ordinary start knows how to recover from a crash, and whether another machine is at work here.
    await bringUp(home);
    if (!(await stopServer(folder)))
      throw new Failure('setup', 'the private database runs in another container', 'Run `entityfs db upgrade` there.');
    try {
      await copyAndCheck(folder, old, newest, upgrade, reporter);
      retireOldData(folder);
    } finally {
      await stopServer(folder);
      await bringUp(home);
    }
    return upgrade;
  });
}

function bytesIn(folder: string): number {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return names.reduce((sum, name) => sum + (lstatSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0), 0);
}

function checkMeans(folder: string, newest: PostgresBinaries, bytes: number): void {
  const missing = ['pg_dumpall', 'pg_dump', 'psql'].find((name) => !existsSync(join(newest.folder, name)));
  if (missing !== undefined)
    throw new Failure(
      'setup',
      `${newest.folder} has no ${missing}`,
      `Install the client programs of Postgres ${newest.major}.`,
    );
  const { bavail, bsize } = statfsSync(folder);
  const lacking = Math.ceil((bytes + SPARE_BYTES - bavail * bsize) / 2 ** 20);
  if (lacking > 0)
    throw new Failure('setup', 'the disk has no room for a second copy of the database', `Free ${lacking} MiB.`);
}

async function copyAndCheck(
  folder: string,
  old: PostgresBinaries,
  newest: PostgresBinaries,
  { bytes }: Upgrade,
  reporter: Reporter,
): Promise<void> {
  const work = upgradeFolderOf(folder);
  await prepareFolder(work);
  const from = await startAside(folder, old, {});
  const to = await startAside(work, newest, {
    max_wal_size: '192MB',
    maintenance_work_mem: '256MB',
    autovacuum: 'off',
  });
  const copying = reporter.progress('MiB copied');
  await copyCluster(newest, from, to, (done) => copying.show(Math.floor(done / 2 ** 20), bytes / 2 ** 20)).finally(
    copying.clear,
  );

  const databases = JSON.parse(await psql(newest, from, DATABASES)) as string[];
  const comparing = reporter.progress('databases compared');
  for (const [done, database] of databases.entries()) {
    comparing.show(done, databases.length);
    const censuses = await Promise.all([from, to].map((server) => psql(newest, server, CENSUS, database)));
    if (censuses[0] !== censuses[1]) {
      const table = censuses[0]!
        .split('\n')
        .find((line) => !censuses[1]!.includes(line))
        ?.split('|')[0];
      throw new Failure(
        'setup',
        `the copy differs in ${table ?? database}`,
        'The database is as it was. Run `entityfs check`.',
      );
    }
    await psql(newest, to, REFRESH_STATISTICS, database);
  }
  comparing.clear();
  for (const one of [work, folder]) await stopServer(one);
  // Only a clean stop removes the file of its process, and has all on the disk.
  if (serverState(work).is !== 'stopped') throw failureIn(folder, 'the new database did not stop cleanly');
}

async function startAside(
  folder: string,
  binaries: PostgresBinaries,
  settings: Record<string, string>,
): Promise<Server> {
  clearDeadServer(folder);
  const server = await launchServer(folder, binaries, { ...settings, port: String(ASIDE_PORT) });
  while (serverState(folder).is !== 'ready') {
    if (server.exitCode !== null || server.signalCode !== null)
      throw failureIn(folder, `Postgres ${binaries.major} did not start`);
    await sleep(15);
  }
  return { folder, port: ASIDE_PORT };
}
