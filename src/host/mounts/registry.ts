/** Each serving process leaves a record under its home. Passwords are never in it: those are asked for by socket. */
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import type { DriverName } from '../../drivers/driver.ts';
import { privateFolder } from '../local/home.ts';
import { mountTable, type TableRow } from './mount-table.ts';
import { isRunning } from '../processes.ts';
import { readState, writeState } from '../../editing/local/state-file.ts';

export interface MountRecord {
  readonly home: string;
  /** Of a WebDAV server, its URL without the secret. */
  readonly mountPoint: string;
  readonly device: string;
  readonly pid: number;
  readonly identity: string;
  readonly driver: DriverName | 'webdav';
  /** Its URL, without the password. */
  readonly database: string;
  readonly privateDatabase: boolean;
  readonly repository: string;
  readonly draft: string | null;
  /** That of the draft, where it shows one. */
  readonly storeId: string;
  readonly author: string;
  readonly readOnly: boolean;
  /** The version that a mount of the past shows. */
  readonly at: number | null;
  readonly log: string;
  readonly localFolder: string;
}

export function registryFolder(home: string): string {
  return privateFolder(home, 'mounts');
}

export function socketName(identity: string): string {
  return `${identity}.socket`;
}

/** Also sweeps out the records of processes that died, once their mounts are gone. */
export function register(record: MountRecord): void {
  const table = mountTable();
  for (const old of recordsIn(record.home)) {
    const replaced = describes(old, record);
    if (!isRunning(old.identity) && (replaced || !table.some((row) => describes(old, row)))) unregister(old);
  }
  writeState(join(registryFolder(record.home), `${record.identity}.json`), record);
}

export function unregister({ home, identity }: Pick<MountRecord, 'home' | 'identity'>): void {
  for (const name of [`${identity}.json`, socketName(identity)]) rmSync(join(home, 'mounts', name), { force: true });
}

/** Those whose process lives, and that are in the mount table or are WebDAV servers. */
export function runningMounts(home: string): MountRecord[] {
  const table = mountTable();
  const isThere = (record: MountRecord): boolean => isServer(record) || table.some((row) => describes(record, row));
  return recordsIn(home).filter((record) => isRunning(record.identity) && isThere(record));
}

export function runningServers(home: string): MountRecord[] {
  return runningMounts(home).filter(isServer);
}

function isServer({ driver }: MountRecord): boolean {
  return driver === 'webdav';
}

/** The record of a mount, whether or not its process lives. */
export function recordOf(row: TableRow): MountRecord | undefined {
  const records = row.home === null ? [] : recordsIn(row.home).filter((record) => describes(record, row));
  return records.find((record) => isRunning(record.identity)) ?? records[0];
}

function describes(record: MountRecord, row: Pick<TableRow, 'mountPoint' | 'device'>): boolean {
  return record.mountPoint === row.mountPoint && record.device === row.device;
}

function recordsIn(home: string): MountRecord[] {
  const folder = join(home, 'mounts');
  if (!existsSync(folder)) return [];
  return readdirSync(folder)
    .filter((name) => name.endsWith('.json'))
    .flatMap((name) => readState<MountRecord>(join(folder, name)) ?? []);
}
