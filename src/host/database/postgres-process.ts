import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, openSync, readFileSync, renameSync, rmSync, statfsSync, statSync } from 'node:fs';
import { hostname, totalmem } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure } from '../../model/failure.ts';
import { serverAccount, type PostgresBinaries } from './postgres-binaries.ts';
import { readState, writeState } from '../../editing/local/state-file.ts';

export const PORT = 5432;
export const SUPERUSER = 'entityfs';
export const SOCKET_NAME = `.s.PGSQL.${PORT}`;

/**
 * Postgres is handed its folder as an open descriptor, and knows it by this path alone. So the `postgres` account needs
 * no way through root's home, the socket's path is short, and a server whose home was removed cannot touch a new one.
 */
export const INHERITED = '/proc/self/fd/3';
/** Recovery after a crash replays the log, and a shutdown writes all buffers. */
export const PATIENCE_MS = 180_000;
const MAX_LOG_BYTES = 8 * 1024 * 1024;

/** The types that `statfs` gives for disks which several machines share. */
const SHARED_DISKS = Object.values({
  nfs: 0x6969,
  cifs: 0xff534d42,
  smb2: 0xfe534d42,
  ceph: 0x00c36400,
  openAfs: 0x5346414f,
  kernelAfs: 0x6b414653,
  lustre: 0x0bd00bd0,
  gpfs: 0x47504653,
  gfs2: 0x01161970,
  ocfs2: 0x7461636f,
});

/** Names the machine that started the server last. */
function machineFileOf(folder: string): string {
  return join(folder, 'machine.json');
}

function logOf(folder: string): string {
  return join(folder, 'server.log');
}

function launch(folder: string, program: string, args: readonly string[]): ChildProcess {
  if ((statSync(logOf(folder), { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES) {
    renameSync(logOf(folder), `${logOf(folder)}.old`);
  }
  const log = openSync(logOf(folder), 'a', 0o600);
  const inherited = openSync(folder, 'r');
  try {
    return spawn(program, args, {
      ...serverAccount(),
      cwd: '/',
      // The user's PG* variables are meant for other databases, and may hold a password.
      env: { PATH: process.env.PATH, LD_LIBRARY_PATH: process.env.LD_LIBRARY_PATH, LC_ALL: 'C', TZ: 'UTC' },
      stdio: ['ignore', log, log, inherited],
      detached: true,
    });
  } finally {
    closeSync(log);
    closeSync(inherited);
  }
}

/** The server's own last complaint, as a failure. */
export function failureIn(folder: string, what: string): Failure {
  const log = existsSync(logOf(folder)) ? readFileSync(logOf(folder), 'utf8') : '';
  const cause = [...log.matchAll(/(?:FATAL|PANIC|error): +(.*)/g)].at(-1)?.[1];
  return new Failure('setup', cause === undefined ? what : `${what}: ${cause}`, `See ${logOf(folder)}.`);
}

function cannotRun(program: string, error: unknown): Failure {
  return new Failure(
    'setup',
    `cannot run ${program} (${codeOf(error)})`,
    'Install Postgres where the account that runs it can reach it, or name another database with --db.',
  );
}

/** `data` appears whole or not at all, so a first start that was cut short leaves nothing to clean. */
export async function createDataFolder(folder: string, binaries: PostgresBinaries): Promise<void> {
  rmSync(join(folder, 'data.new'), { recursive: true, force: true });
  const program = join(binaries.folder, 'initdb');
  const args = ['-D', `${INHERITED}/data.new`, '-U', SUPERUSER, '-E', 'UTF8', '--locale=C', '--data-checksums'];
  const [status] = await once(
    launch(folder, program, [...args, '--auth-local=trust', '--auth-host=reject']),
    'exit',
  ).catch((error: unknown) => Promise.reject(cannotRun(program, error)));
  if (status !== 0) throw failureIn(folder, 'the private database could not be created');
  renameSync(join(folder, 'data.new'), join(folder, 'data'));
}

function settings(): Record<string, string> {
  const megabytes = Math.min(totalmem(), process.constrainedMemory() || Infinity) / 2 ** 20;
  return {
    listen_addresses: '',
    port: String(PORT),
    unix_socket_directories: INHERITED,
    unix_socket_permissions: '0700',
    fsync: 'on',
    synchronous_commit: 'on',
    // Buffers take memory only once they are used.
    shared_buffers: `${Math.round(Math.max(32, Math.min(512, megabytes / 16)))}MB`,
    work_mem: '16MB',
    max_wal_size: '2GB',
    // systemd removes a user's POSIX shared memory when they log out, and the server outlives that.
    dynamic_shared_memory_type: 'mmap',
    log_checkpoints: 'off',
    // A failed statement can hold the whole text of a file.
    log_min_error_statement: 'panic',
  };
}

/** The server goes on after this process has ended. */
export async function launchServer(folder: string, binaries: PostgresBinaries, more = {}): Promise<ChildProcess> {
  const program = join(binaries.folder, 'postgres');
  const options = Object.entries({ ...settings(), ...more }).flatMap(([name, value]) => ['-c', `${name}=${value}`]);
  writeState(machineFileOf(folder), { name: hostname() });
  const server = launch(folder, program, ['-D', `${INHERITED}/data`, ...options, '-c', markOf(folder)]);
  await once(server, 'spawn').catch((error: unknown) => Promise.reject(cannotRun(program, error)));
  server.unref();
  return server;
}

/** Stands in the server's arguments, and tells it from a process that has since been given the same id. */
function markOf(folder: string): string {
  return `cluster_name=entityfs-${statSync(folder).ino}`;
}

function readIfThere(path: string): string | undefined {
  try {
    return readFileSync(path, 'utf8');
  } catch (error) {
    if (/^(ENOENT|ESRCH|ENOTDIR)$/.test(codeOf(error) ?? '')) return undefined;
    throw error;
  }
}

export type ServerState =
  | { readonly is: 'stopped' }
  /** It was killed, or the machine went down. */
  | { readonly is: 'dead' }
  | { readonly is: 'ready' | 'busy'; readonly pid: number };

export function serverState(folder: string): ServerState {
  const lines = readIfThere(join(folder, 'data', 'postmaster.pid'))?.split('\n');
  if (lines === undefined) return { is: 'stopped' };
  const pid = Number(lines[0]);
  if (!readIfThere(`/proc/${pid}/cmdline`)?.split('\0').includes(markOf(folder))) return { is: 'dead' };
  return { is: lines[7]?.trim() === 'ready' ? 'ready' : 'busy', pid };
}

/** Cleanly. False if it was not running here. */
export async function stopServer(folder: string): Promise<boolean> {
  const state = serverState(folder);
  if (!('pid' in state)) return false;
  process.kill(state.pid, 'SIGINT');
  const began = performance.now();
  while ('pid' in serverState(folder)) {
    if (performance.now() - began > PATIENCE_MS) throw failureIn(folder, 'the private database did not stop in time');
    await sleep(15);
  }
  return true;
}

/**
 * Postgres takes a zombie, or any process with the dead server's id, for a live server. Without these files it still
 * refuses to start while a process of the old one holds the shared memory.
 */
export function clearDeadServer(folder: string): void {
  const pidFile = join(folder, 'data', 'postmaster.pid');
  if (existsSync(pidFile)) checkRanHere(folder, pidFile);
  rmSync(pidFile, { force: true });
  rmSync(join(folder, `${SOCKET_NAME}.lock`), { force: true });
}

/** From here, another machine's server looks dead. On a local disk, another name is only a new container's. */
function checkRanHere(folder: string, pidFile: string): void {
  if (!SHARED_DISKS.includes(statfsSync(folder).type >>> 0)) return;
  const machine = readState<{ name: string }>(machineFileOf(folder))?.name;
  if (machine === undefined || machine === hostname()) return;
  throw new Failure(
    'setup',
    `the private database in ${folder} is on a network disk, and in use on the machine ${machine}`,
    `Run \`entityfs db stop\` there, or set ENTITYFS_HOME to a local disk. If that machine is down, remove ${pidFile}.`,
  );
}
