import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, chownSync, closeSync, existsSync, lstatSync, mkdirSync, openSync } from 'node:fs';
import { readFileSync, symlinkSync, unlinkSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure } from '../../model/failure.ts';
import { checkCanKeepDatabase, MAX_SOCKET_PATH_BYTES } from '../system.ts';
import { commandToGet, installedPostgres, newestPostgres, serverAccount } from './postgres-binaries.ts';
import type { PostgresBinaries } from './postgres-binaries.ts';
import { clearDeadServer, createDataFolder, failureIn, launchServer, serverState } from './postgres-process.ts';
import { PATIENCE_MS, PORT, SOCKET_NAME, stopServer, SUPERUSER } from './postgres-process.ts';
import { settleUpgrade, upgradeFolderOf } from './upgrade-folder.ts';

/** The processes of a killed server end once they notice; until then no new one starts. */
const ORPHANS_MS = 20_000;

/** Holds the data, the socket and the log. Only the account that runs the server can enter it. */
export function folderOf(home: string): string {
  return resolve(home, 'database');
}

/** The folder itself, or a short link to it where its path is too long for a socket, or has a comma that splits a host. */
function socketFolderOf(home: string): string {
  const folder = folderOf(home);
  if (Buffer.byteLength(join(folder, SOCKET_NAME)) <= MAX_SOCKET_PATH_BYTES && !folder.includes(',')) return folder;
  return `/tmp/entityfs-${process.getuid?.()}/db-${createHash('sha256').update(folder).digest('hex').slice(0, 20)}`;
}

/** It names the host, port, user and database, so that psql takes none of them from a `PG*` variable. */
export function privateDatabaseUrl(home: string): string {
  const host = encodeURIComponent(socketFolderOf(home)).replaceAll('%2F', '/');
  return `postgresql:///postgres?host=${host}&port=${PORT}&user=${SUPERUSER}`;
}

function linkSocketFolder(home: string): void {
  const link = socketFolderOf(home);
  if (link === folderOf(home)) return;
  const links = dirname(link);
  mkdirSync(links, { recursive: true, mode: 0o700 });
  const found = lstatSync(links);
  if (!found.isDirectory() || found.uid !== process.getuid?.() || (found.mode & 0o022) !== 0) {
    throw new Failure(
      'setup',
      `${links} is not a folder of yours alone`,
      'Remove it, or choose a shorter ENTITYFS_HOME.',
    );
  }
  try {
    symlinkSync(folderOf(home), link);
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

async function answers(home: string): Promise<boolean> {
  const socket = connect(join(socketFolderOf(home), SOCKET_NAME));
  return once(socket, 'connect')
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** The kernel drops the lock with its holder, so a killed starter blocks nobody. */
async function locked<T>(home: string, work: () => Promise<T>): Promise<T> {
  const lock = openSync(resolve(home, 'database.lock'), 'a', 0o600);
  try {
    // The lock belongs to the open file, which stays open here after `flock` has ended.
    const [status] = await once(spawn('flock', ['3'], { stdio: ['ignore', 'ignore', 'ignore', lock] }), 'exit').catch(
      () => [undefined],
    );
    if (status === 0) return await work();
    throw new Failure(
      'setup',
      `cannot lock ${home} with flock`,
      'Install util-linux, and keep ENTITYFS_HOME on a local disk.',
    );
  } finally {
    closeSync(lock);
  }
}

/** The server for the private database of a home, which need not exist yet. */
export function privatePostgres(home: string): PostgresBinaries {
  return existsSync(join(folderOf(home), 'data')) ? binariesFor(folderOf(home)) : newestPostgres();
}

export function majorOf(folder: string): number {
  return Number(readFileSync(join(folder, 'data', 'PG_VERSION'), 'utf8'));
}

export function binariesFor(folder: string): PostgresBinaries {
  const major = majorOf(folder);
  const fitting = installedPostgres().find((binaries) => binaries.major === major);
  if (fitting !== undefined) return fitting;
  throw new Failure(
    'setup',
    `the private database in ${folder} was made by Postgres ${major}, which is not installed`,
    `Run: ${commandToGet(major)} (\`entityfs db upgrade\` can then move it to the newest)`,
  );
}

export async function prepareFolder(folder: string): Promise<void> {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  chmodSync(folder, 0o700);
  const account = serverAccount();
  if (account !== undefined) chownSync(folder, account.uid, account.gid);
  if (!existsSync(join(folder, 'data'))) await createDataFolder(folder, newestPostgres());
}

export async function bringUp(home: string): Promise<void> {
  const folder = folderOf(home);
  await settleUpgrade(folder);
  await prepareFolder(folder);
  const began = performance.now();
  let launched: { readonly exitCode: number | null; readonly signalCode: string | null } | undefined;
  while (performance.now() - began < PATIENCE_MS) {
    const state = serverState(folder);
    // A server that answers and has no process here runs in another container that shares this home.
    if ((state.is === 'ready' || state.is === 'dead') && (await answers(home))) return;
    const starting = launched !== undefined && launched.exitCode === null && launched.signalCode === null;
    if (state.is === 'ready' && !existsSync(join(folder, SOCKET_NAME))) process.kill(state.pid, 'SIGINT');
    if (!starting && (state.is === 'stopped' || state.is === 'dead')) {
      if (launched !== undefined) {
        const failure = failureIn(folder, 'the private database did not start');
        if (!failure.message.includes('still in use') || performance.now() - began > ORPHANS_MS) throw failure;
        await sleep(200);
      }
      clearDeadServer(folder);
      launched = await launchServer(folder, binariesFor(folder));
    }
    await sleep(15);
  }
  throw failureIn(folder, 'the private database did not get ready in time');
}

function explained(error: unknown, home: string): unknown {
  if (!(error instanceof Error) || !('syscall' in error)) return error;
  return new Failure(
    'setup',
    `cannot keep the private database in ${home}: ${error.message}`,
    'Set ENTITYFS_HOME to a folder of your own on a local disk.',
  );
}

/** For work that starts and stops the server by itself. */
export async function withDatabaseLock<T>(home: string, work: () => Promise<T>): Promise<T> {
  checkCanKeepDatabase();
  try {
    linkSocketFolder(home);
    return await locked(home, work);
  } catch (error) {
    throw explained(error, home);
  }
}

/** Creates the database on first use, and starts it unless it is up. Gives its URL. */
export async function startPrivateDatabase(home: string): Promise<string> {
  checkCanKeepDatabase();
  try {
    mkdirSync(home, { recursive: true, mode: 0o700 });
    linkSocketFolder(home);
    const up = serverState(folderOf(home)).is === 'ready' && (await answers(home));
    if (!up) await locked(home, () => bringUp(home));
    return privateDatabaseUrl(home);
  } catch (error) {
    throw explained(error, home);
  }
}

/** Stopped on purpose: not by a crash, nor by an upgrade that was cut short. */
export function isPrivateDatabaseStopped(home: string): boolean {
  const folder = folderOf(home);
  return serverState(folder).is === 'stopped' && !existsSync(upgradeFolderOf(folder));
}

/** Starts the database again if it died. One that was stopped stays so. For the `revive` of `openStore`. */
export async function revivePrivateDatabase(home: string): Promise<void> {
  if (isPrivateDatabaseStopped(home)) return;
  linkSocketFolder(home);
  await locked(home, async () => {
    if (!isPrivateDatabaseStopped(home)) await bringUp(home);
  });
}

/** The server's process id, or null when it is not running. */
export function privateDatabasePid(home: string): number | null {
  const state = serverState(folderOf(home));
  return 'pid' in state ? state.pid : null;
}

async function bringDown(home: string): Promise<boolean> {
  const folder = folderOf(home);
  const state = serverState(folder);
  if (state.is === 'dead' && !(await answers(home))) clearDeadServer(folder);
  await settleUpgrade(folder);
  if (!(await stopServer(folder))) return false;
  const link = socketFolderOf(home);
  if (link !== folder && lstatSync(link, { throwIfNoEntry: false })) unlinkSync(link);
  return true;
}

/** Shuts the database down cleanly. False if it was not running. */
export async function stopPrivateDatabase(home: string): Promise<boolean> {
  try {
    return existsSync(folderOf(home)) && (await locked(home, () => bringDown(home)));
  } catch (error) {
    throw explained(error, home);
  }
}
